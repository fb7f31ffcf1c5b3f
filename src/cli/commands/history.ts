import { EnvyError } from "../../base/errors";
import { suggest } from "../../base/suggest";
import { mention } from "../../base/text";
import { findProject, keysHere, layerNamesHere } from "../../project/finding/here";
import { listLayerChanges } from "../../project/reading/changes";
import { type Change, listChanges, type Touched } from "../../realms/history";
import { isNoRealm } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { command } from "../command";
import { isLikeKey } from "../hints/add-slips";
import { flagMeant } from "../hints/set-slips";
import { JSON_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { showJson, showTable } from "../terminal/output";
import { renderColumns, renderLayerEdit, renderTime, renderTouched } from "../terminal/table";

function showChanges<T extends Omit<Change, keyof Touched>>(
  changes: T[],
  json: boolean,
  render: (change: T) => string[],
): void {
  const timeOf = (seconds: number): string => renderTime(new Date(seconds * 1000));
  if (json) {
    showJson(changes.map(({ id, time, ...rest }) => ({ number: id, time: timeOf(time), ...rest })));
    return;
  }
  const rows = changes.map((change) => {
    const what = change.undoes === null ? change.command : `${change.command} ${change.undoes}`;
    return [String(change.id), timeOf(change.time), what, render(change).join(" ")];
  });
  showTable(renderColumns(rows));
}

/** A word such as `production` or `dev/TOKEN` was most likely not meant for a key. */
function neverSet(vault: Vault, word: string, asRealm: EnvyError | undefined): EnvyError {
  const project = findProject(vault);
  const flag = project && flagMeant(project, word);
  if (asRealm && !flag?.startsWith("-e") && !isLikeKey(word)) return asRealm;
  const hint = flag?.startsWith("-e")
    ? `\`envy history ${flag}\` lists that environment's`
    : suggest(word, keysHere(vault));
  return new EnvyError("NOT_FOUND", `${mention(word)}: no change here has touched such a key`, hint);
}

export default command({
  meta: { name: "history", description: "list the changes made, without values" },
  args: {
    ...PROJECT_FLAGS,
    json: JSON_FLAG,
    key: { type: "positional", valueHint: "KEY|realm[/key]", completes: "key-or-path", required: false },
  },
  details: [
    "Oldest first: number, time, command, and what was added (+), changed (~) and dropped (-).",
    "With a KEY, -e or -C, it lists this project's changes, each key with its layer. Otherwise it lists the whole store's, or a realm's, and a name that ends in / is a realm itself. Without -e, a realm comes before a KEY of the same name.",
  ],
  examples: ["envy history DATABASE_URL", "envy history -e production", "envy history -C .", "envy history dev/TOKEN"],
  action({ env, C, json, key }, open) {
    const vault = open();
    let unknown: EnvyError | undefined;
    if (env === undefined && (key !== undefined || C === undefined)) {
      try {
        showChanges(listChanges(vault, key), json, renderTouched);
        return;
      } catch (error) {
        if (!isNoRealm(error) || !findProject(vault)) throw error;
        unknown = error;
      }
    }
    const layers = layerNamesHere(vault, env);
    const changes = listLayerChanges(vault, layers, key);
    if (key !== undefined && changes.length === 0) throw neverSet(vault, key, unknown);
    showChanges(changes, json, ({ edits }) => (edits.length > 0 ? edits.map(renderLayerEdit) : ["(no key changed)"]));
  },
});

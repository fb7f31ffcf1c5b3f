/** What becomes of a command's changes to served files. A tool may have written a secret that exists nowhere else. */
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError, type ErrorCode } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import type { FileChange } from "../../exec/served/serving";
import { variableEdits } from "../../realms/history";
import { keepFile } from "../../realms/kept-files";
import { hasVariable } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { draftOfLayers, planLayer, type Target } from "../changing/target";
import { type EditedFile, takeIn } from "../write-back/take-in";
import { filesOf } from "./files";
import { isDevelopment, shown } from "./project-files";
import { storedFiles } from "./stored";

/** Trying again would not help with these, and the plaintext must not stay for good. */
const LASTING_FAULTS: ErrorCode[] = ["INVALID", "NOT_FOUND", "CONFLICT"];

/** For `undo --file`. A run by token may have no store. */
export async function keepVersions(vault: Vault, changes: FileChange[]): Promise<void> {
  if (!vault.exists()) return;
  await vault.unlock(true);
  for (const { path, versions } of changes) for (const version of versions) await keepFile(vault, path, version);
}

function sayOnlyKept(vault: Vault, { path }: FileChange, why = "no realm has that change"): void {
  const name = shown(path);
  const wayBack = `for ${HISTORY_DAYS} days, \`envy undo --file ${shellWord(name)}\` brings the file back, to import it`;
  if (vault.exists()) vault.ui.notice(`the command changed ${name}, and ${why}; ${wayBack}`);
  else vault.ui.notice(`warning: the command changed ${name}, and there is no store to keep that in`);
}

/**
 * A key is changed where it came from, as by `envy set`. But what a command does to the merged file of production must
 * not change development too, so it goes to the layer of production, which `made` gains if that is new.
 */
function editedOf(vault: Vault, { terms, name, served, versions }: FileChange, made: Target[]): EditedFile[] {
  const own = storedFiles(vault).packageAt(terms.directory);
  const file = filesOf(own, terms.environment).get(name);
  if (!file) throw new EnvyError("NOT_FOUND", `the project no longer has a layer for ${name}`);
  const { realms, environment } = file;
  const isShared = (realm: string): boolean =>
    own.environments.get(DEFAULT_ENVIRONMENT)?.some((layer) => layer.realm === realm) ?? false;
  const realmOf = (key: string): string =>
    vault.read((db) => {
      const holder = realms.findLast((realm) => hasVariable(db, { realm, key }));
      if (isDevelopment(environment)) return holder ?? file.own ?? (realms[0] as string);
      if (holder !== undefined && !isShared(holder)) return holder;
      made.push(planLayer(db, terms.directory, { environment }));
      return (made.at(-1) as Target).realm;
    });
  return versions.map((content) => ({ realms, loader: own.loader, content, served, realmOf }));
}

async function store(vault: Vault, changes: FileChange[]): Promise<void> {
  const made: Target[] = [];
  const files = changes.flatMap((change) => editedOf(vault, change, made));
  const { edits, spared } = await takeIn(vault, "run", files, (db) =>
    draftOfLayers(db, (changes[0] as FileChange).terms.directory, made.slice(0, 1)),
  );
  const names = listed(changes.map(({ path }) => shown(path)));
  // Other projects may have such a realm too.
  const linked = changes
    .flatMap(({ terms }) => [...storedFiles(vault).packageAt(terms.directory).environments.values()].flat())
    .flatMap(({ file, realm }) => (file === undefined ? realm : []));
  const named = variableEdits(edits).map(({ key, realm }) =>
    linked.includes(realm) ? `${key} (in realm ${realm})` : key,
  );
  const keys = [...new Set(named)];
  const what = keys.length > 0 ? listed(keys) : "the comments and order";
  if (edits.length > 0)
    vault.ui.notice(`stored ${what}, which the command changed in ${names}; \`envy undo\` reverts that`);
  else if (spared.length === 0) for (const change of changes) sayOnlyKept(vault, change, "no value in it is new");
  if (spared.length > 0) {
    vault.ui.notice(
      `kept ${listed(spared)}, which the command removed or emptied in ${names}; \`envy unset\` drops a key`,
    );
  }
}

/** Throws unless each change is safe in the store, or there is no store. */
export async function takeInChanges(vault: Vault, changes: FileChange[]): Promise<void> {
  await keepVersions(vault, changes);
  const ofLayers = changes.filter(({ terms }) => terms.store !== undefined && terms.dotenv === undefined);
  for (const change of changes) if (!ofLayers.includes(change)) sayOnlyKept(vault, change);
  // One change makes at most one new layer.
  const apart = ({ terms }: FileChange): string => (isDevelopment(terms.environment) ? "" : terms.directory);
  for (const together of Map.groupBy(ofLayers, apart).values()) {
    try {
      await store(vault, together);
    } catch (error) {
      if (!(error instanceof EnvyError && LASTING_FAULTS.includes(error.code) && vault.exists())) throw error;
      for (const change of together) sayOnlyKept(vault, change, `that was not stored: ${error.message}`);
    }
  }
}

import { linkCommand } from "../../base/env-files";
import { listed, shellWord } from "../../base/text";
import { directoryNamed, forgetProject, link, listLinks, unlink } from "../../project/changing/links";
import { makeStandalone } from "../../project/changing/standalone";
import { checkEnvironment, currentDirectory, MAKE_A_LINK } from "../../project/finding/place";
import { describeProject, phraseOf } from "../../project/layers";
import { inheritanceOf } from "../../project/reading/inheritance";
import { reachedEnvironment } from "../../project/spellings";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { ENV_FLAG, JSON_FLAG } from "../shared/flags";
import { showStandalone } from "../shared/standalone";
import { showDone, showHint, showJson, showNotice, showTable } from "../terminal/output";
import { renderColumns } from "../terminal/table";

/** A link is no change that `undo` would revert, so this is the way back. */
function renderRestoring(links: { environment: string; realms: string[] }[], named: string | undefined): string {
  const flag = named ? ` --directory ${shellWord(named)}` : "";
  return links
    .map(({ environment, realms }) => `\`${linkCommand(environment)}${flag} ${realms.join(",")}\``)
    .join(", ");
}

function offerToDrop(vault: Vault, unused: string[]): void {
  const drops = unused.map((realm) => `envy drop ${shellWord(realm)}`);
  if (drops.length > 0) vault.ui.tip(`to delete its values too: \`${drops.join(" && ")}\``);
}

export default command({
  meta: { name: "link", description: "choose the realms that `envy run` uses here, or show them" },
  args: {
    env: ENV_FLAG,
    standalone: { type: "boolean", description: "copy in what the environment inherits, and let it inherit no more" },
    all: { type: "boolean", description: "show the links of every directory" },
    remove: { type: "boolean", description: "remove this directory's links, or with -e one of them" },
    directory: { type: "string", valueHint: "DIR", completes: "file", description: "act on DIR, which may be gone" },
    project: {
      type: "string",
      valueHint: "NAME",
      description: "with --remove, forget a project that has no directory",
    },
    json: JSON_FLAG,
    realms: { type: "positional", valueHint: "realm[,…]", completes: "realms", required: false },
  },
  details: [
    "Of several realms, the later wins. Without realms, it shows the links that hold here: each with its environment, its realms and the directory that has it.",
    "Links are kept in the store, never in the project. They hold in subdirectories and in git worktrees, but not in another clone. `envy undo` does not revert a link.",
  ],
  examples: [
    "envy link shared,shop",
    "envy link -e production shop,shop:production",
    "envy link -e production --standalone",
    "envy link --all",
  ],
  async action({ env, standalone, all, remove, directory: named, project, json, realms }, open) {
    if (Number(all) + Number(remove) + Number(realms !== undefined) > 1) {
      throw new UsageError("give only one of realms, --all and --remove");
    }
    if (json && (remove || realms !== undefined)) throw new UsageError("--json is for showing links");
    if (all && named) throw new UsageError("--all takes no --directory");
    if (project !== undefined && (!remove || named || env)) throw new UsageError("--project goes with --remove alone");
    if (standalone && (!env || all || remove || json || realms !== undefined)) {
      throw new UsageError("--standalone takes an environment and nothing else, as in -e production --standalone");
    }
    const environment = checkEnvironment(env);
    const vault = open();
    const here = (): string => (named ? directoryNamed(vault, named) : currentDirectory());
    if (standalone) {
      const reached = vault.read((db) => reachedEnvironment(describeProject(db, here()), environment));
      showStandalone(reached, await makeStandalone(vault, here(), reached));
    } else if (realms !== undefined) {
      const { earlier, takenOut, before } = await link(vault, here(), environment, realms);
      showDone(`linked ${here()} to ${realms} for ${environment}`);
      if (inheritanceOf(vault, here(), environment).isOverruled) {
        showNotice(`warning: ${environment} stands alone, but with this link it inherits again here`);
      }
      if (takenOut.length > 0) {
        showNotice(
          `${environment} no longer has ${listed(takenOut.map(phraseOf))}: a link is the whole list of realms`,
        );
        const both = [...new Set([...before, ...realms.split(",")])];
        showHint(`to add to what it had: ${renderRestoring([{ environment, realms: both }], named)}`);
      }
      if (earlier.length > 0 && earlier.join(",") !== realms) {
        vault.ui.tip(`to go back: ${renderRestoring([{ environment, realms: earlier }], named)}`);
      } else if (earlier.length === 0 && takenOut.length > 0) {
        vault.ui.tip(
          `to go back: \`${linkCommand(environment)}${named ? ` --directory ${shellWord(named)}` : ""} --remove\``,
        );
      }
    } else if (project !== undefined) {
      const unused = await forgetProject(vault, project);
      showDone(`forgot project ${project}; the realms stay`);
      offerToDrop(vault, unused);
    } else if (remove) {
      const directory = here();
      const { links, isDerived, isGone, unused } = await unlink(vault, directory, env);
      showDone(`unlinked ${directory}; the realms stay`);
      if (isDerived) showNotice(`${environment} goes on with the project's own layers`);
      // A directory that is not there cannot be linked again.
      if (!isGone) vault.ui.tip(`to go back: ${renderRestoring(links, named)}`);
      offerToDrop(vault, unused);
    } else {
      const found = listLinks(vault, all ? undefined : here());
      const links = found.filter((link) => env === undefined || link.environment === env);
      if (json) showJson(links);
      else showTable(renderColumns(links.map((link) => [link.environment, link.realms.join(","), link.directory])));
      if (found.length === 0 && !json) vault.ui.tip(MAKE_A_LINK);
    }
  },
});

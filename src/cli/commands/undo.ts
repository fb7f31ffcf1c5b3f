import type { Edit } from "../../base/change";
import { listed, shellWord } from "../../base/text";
import { findProject, layerNamesHere } from "../../project/finding/here";
import { removedFiles } from "../../project/init/imports";
import { inLayers, type LayerNames, otherProjectsWith } from "../../project/reading/changes";
import { touchedBy } from "../../realms/history";
import { undo } from "../../realms/undo";
import { prepareReturn } from "../../realms/undo-file";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { writeOutput } from "../files/output";
import { noteForTeams } from "../hints/teams";
import { PROJECT_FLAGS } from "../shared/flags";
import { showHint, showNotice, showTable } from "../terminal/output";
import { renderLayerEdit, renderTouched } from "../terminal/table";

async function bringBack(vault: Vault, named: string, wanted: number | undefined): Promise<undefined> {
  const { path, number, content, from, kept } = await prepareReturn(vault, named, wanted);
  await writeOutput(vault, { path, data: content, isReproducible: () => true });
  const what = from ? `${from} as ${path}` : path;
  showTable([`brought back version ${number} of ${what}${kept ? `; what it held is version ${kept}` : ""}`]);
}

/** The commands that are given no realm's name. What `undo` prints of them has none either. */
const PROJECT_COMMANDS = ["set", "unset", "import", "rename"];

/** `~PORT (local)`. Undefined if the change is not all in these layers, or touched no key. */
function renderByLayer(names: LayerNames, edits: Edit[]): string[] | undefined {
  const rendered = edits.every(({ realm }) => names.has(realm)) ? inLayers(names, edits).map(renderLayerEdit) : [];
  return rendered.length > 0 ? rendered : undefined;
}

function noteOtherProject(vault: Vault, directory: string, realms: string[], undoing: number): void {
  const others = otherProjectsWith(vault, directory, realms);
  if (others.length === 0) return;
  showNotice(`that change was in project ${listed(others)}`);
  showHint(`\`envy undo ${undoing}\` redoes it, and then \`envy undo -C .\` reverts the latest change in this project`);
}

export default command({
  meta: { name: "undo", description: "revert the latest change, or change N" },
  args: {
    env: { ...PROJECT_FLAGS.env, description: "the latest change to this environment's layers" },
    C: { ...PROJECT_FLAGS.C, description: "the latest change to the project in this directory" },
    force: { type: "boolean", description: "revert keys that a later change touched, too" },
    file: {
      type: "string",
      valueHint: "PATH",
      completes: "file",
      description: "bring back what this file held before envy replaced or removed it",
    },
    number: { type: "positional", valueHint: "N", required: false },
  },
  details: [
    "Without -e or -C, it takes the latest change of the whole store. The reversal is a new change. Repeating `envy undo` steps further back, and `envy undo N` of an undo redoes.",
    "With --file, repeating it steps further back too, and N is a version of the file. The store's variables stay as they are. If the file's directory is gone, it comes back in the current one.",
  ],
  examples: ["envy undo", "envy undo -e production", "envy undo 12", "envy undo --file .env"],
  async action({ env, C, force, file, number }, open) {
    if (number !== undefined && !/^\d{1,15}$/.test(number)) {
      throw new UsageError("N must be a number from `envy history`", "extra-argument");
    }
    if (env !== undefined && (number ?? file) !== undefined) throw new UsageError("-e takes neither N nor --file");
    const wanted = number === undefined ? undefined : Number(number);
    const vault = open();
    if (file !== undefined) return bringBack(vault, file, wanted);
    const project = findProject(vault);
    const isConfined = env !== undefined || C !== undefined;
    const names = isConfined ? layerNamesHere(vault, env) : undefined;
    const { target, edits, undoing } = await undo(vault, { number: wanted, realms: names }, force);
    const own = PROJECT_COMMANDS.includes(target.command) ? [...(project?.layers.values() ?? [])] : [];
    const byLayer = renderByLayer(names ?? new Map(own.map(({ realm, name }) => [realm, name])), edits);
    const reverted =
      listed(byLayer ?? renderTouched(touchedBy(edits)), " ") ||
      (target.command === "link" ? "the links" : "nothing was left to revert");
    showTable([`undid change ${target.id} (${target.command}): ${reverted}`]);
    const realms = edits.map(({ realm }) => realm);
    const gone = target.command === "init" ? removedFiles(vault, realms) : [];
    for (const path of gone) showNotice(`init removed ${path}; \`envy undo --file ${shellWord(path)}\` brings it back`);
    if (["restore", "migrate"].includes(target.command)) vault.ui.tip(`\`envy undo ${undoing}\` redoes it`);
    const wasElsewhere = project && wanted === undefined && !realms.some((realm) => project.layers.has(realm));
    if (wasElsewhere) noteOtherProject(vault, project.directory, realms, undoing);
    noteForTeams(vault, "undo", realms);
  },
});

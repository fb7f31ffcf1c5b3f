import type { Edit } from "../../base/change";
import { listed, shellWord } from "../../base/text";
import { findProject } from "../../project/finding/here";
import { removedFiles } from "../../project/init/imports";
import type { Description } from "../../project/layers";
import { touchedBy, variableEdits } from "../../realms/history";
import { undo } from "../../realms/undo";
import { prepareReturn } from "../../realms/undo-file";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { writeOutput } from "../files/output";
import { noteForTeams } from "../hints/teams";
import { showNotice, showTable } from "../terminal/output";
import { renderTouched, SIGNS } from "../terminal/table";

async function bringBack(vault: Vault, named: string, wanted: number | undefined): Promise<undefined> {
  const { path, number, content, from, kept } = await prepareReturn(vault, named, wanted);
  await writeOutput(vault, { path, data: content, isReproducible: () => true });
  const what = from ? `${from} as ${path}` : path;
  showTable([`brought back version ${number} of ${what}${kept ? `; what it held is version ${kept}` : ""}`]);
}

/** `~PORT (local)`, for a change that was made without a realm's name. Undefined if it is not all this project's. */
function renderByLayer(project: Description, edits: Edit[]): string[] | undefined {
  const { layers } = project;
  if (!edits.every(({ realm }) => layers.has(realm))) return undefined;
  return variableEdits(edits).map(({ action, realm, key }) => `${SIGNS[action]}${key} (${layers.get(realm)?.name})`);
}

export default command({
  meta: { name: "undo", description: "revert the latest change, or change N" },
  args: {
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
    "The reversal is a new change. Repeating `envy undo` steps further back, and `envy undo N` of an undo redoes.",
    "With --file, repeating it steps further back too, and N is a version of the file. The store's variables stay as they are. If the file's directory is gone, it comes back in the current one.",
  ],
  examples: ["envy undo", "envy undo 12", "envy undo --file .env"],
  async action({ force, file, number }, open) {
    if (number !== undefined && !/^\d{1,15}$/.test(number)) {
      throw new UsageError("N must be a number from `envy history`");
    }
    const wanted = number === undefined ? undefined : Number(number);
    const vault = open();
    if (file !== undefined) return bringBack(vault, file, wanted);
    const project = findProject(vault);
    const { target, edits } = await undo(vault, wanted, force);
    const byLayer = project && ["set", "unset"].includes(target.command) ? renderByLayer(project, edits) : undefined;
    const reverted = listed(byLayer ?? renderTouched(touchedBy(edits)), " ") || "nothing was left to revert";
    showTable([`undid change ${target.id} (${target.command}): ${reverted}`]);
    const realms = edits.map(({ realm }) => realm);
    const gone = target.command === "init" ? removedFiles(vault, realms) : [];
    for (const path of gone) showNotice(`init removed ${path}; \`envy undo --file ${shellWord(path)}\` brings it back`);
    noteForTeams(vault, "undo", realms);
  },
});

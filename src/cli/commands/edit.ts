import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { isTerminal } from "../../base/system";
import { listed } from "../../base/text";
import { PrivateDirectory } from "../../exec/private-directory";
import { captureInheritance, type Inheritance } from "../../exec/spawn/inheritance";
import { decodeText } from "../../formats/encoding";
import { editProject } from "../../project/changing/edit";
import { currentDirectory } from "../../project/finding/place";
import { type Editing, editRealm, type SavedEdits } from "../../realms/edit";
import { realmExists } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { command, UsageError } from "../command";
import { beforeExit } from "../exit";
import { noteEditMeant } from "../hints/set-slips";
import { tipOfSync } from "../hints/teams";
import { PROJECT_FLAGS } from "../shared/flags";
import { noteHidden, showWrites } from "../shared/writes";
import { runEditor } from "../terminal/editor";
import { showDone, showError, showHint, showNotice, showTable } from "../terminal/output";
import { confirm } from "../terminal/prompt";
import { SIGNS } from "../terminal/table";

/** Offers the editor again for as long as its text cannot be saved. */
async function editUntilSaved({ name, text, save }: Editing, inheritance: Inheritance): Promise<SavedEdits> {
  const directory = new PrivateDirectory();
  beforeExit(() => directory.remove());
  const path = directory.write(`${name}.env`, text);
  for (;;) {
    await runEditor(path, inheritance);
    try {
      return await save(decodeText(readInput(path)));
    } catch (error) {
      if (!(error instanceof EnvyError) || !isTerminal(0)) throw error;
      showError(error);
      if (error.code === "CONFLICT" && !error.hint) showHint("saving again overwrites them with what the file has");
      if (!(await confirm("Edit again?"))) throw new EnvyError(error.code, "nothing was changed");
    }
  }
}

export default command({
  meta: { name: "edit", description: "change this project's variables, or a realm, in your editor" },
  args: { ...PROJECT_FLAGS, realm: { type: "positional", completes: "realm", required: false } },
  details: [
    "Opens dotenv text in $VISUAL or $EDITOR, in a private file that is removed afterwards. Without a realm, it has a section for each layer of the environment. Comments and order are kept. A $ is plain text, unless the line starts with `expand`, as in `expand URL=db://${HOST}`.",
    "Only what you changed is applied, as one change. If the text cannot be read, or someone else changed the same key meanwhile, envy offers the editor again. An editor that fails changes nothing.",
  ],
  examples: ["envy edit", "envy edit -e production", "EDITOR='code -w' envy edit dev"],
  async action({ env, realm }, open) {
    if (realm !== undefined && env !== undefined) throw new UsageError("give a realm or -e, not both");
    const inheritance = captureInheritance();
    const vault = open();
    const isNew = realm !== undefined && !realmExists(vault, realm);
    const editing = await (realm === undefined
      ? editProject(vault, { directory: currentDirectory(), environment: env })
      : editRealm(vault, realm, !isTerminal(0)));
    const { edits, commented, warnings } = await editUntilSaved(editing, inheritance);
    if (edits.length + commented.length === 0) {
      vault.ui.tip("nothing was changed; if your editor is still open, make it wait, as in `code -w`");
    }
    if (edits.length > 0) for (const warning of warnings) showNotice(`warning: ${warning}`);
    showTable(edits.map(({ action, key, heading }) => `${SIGNS[action]} ${key}${heading ? ` (${heading})` : ""}`));
    if (realm === undefined) await showWrites(vault, edits);
    else if (edits.length > 0) {
      noteHidden(
        vault,
        realmOf(realm),
        edits.flatMap(({ key, action }) => (action === "dropped" ? [] : [key])),
      );
      tipOfSync(vault);
    }
    if (isNew) noteEditMeant(vault, realm);
    if (commented.length > 0) {
      showDone(`kept the comments and order of ${listed(commented.map(({ heading, realm }) => heading ?? realm))}`);
    }
  },
});

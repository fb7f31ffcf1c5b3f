import { isTerminal } from "../../base/system";
import { listed } from "../../base/text";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { editProject, findUnsavedEdit } from "../../project/changing/edit";
import { currentDirectory } from "../../project/finding/place";
import { editRealm } from "../../realms/edit";
import { realmExists } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { command, UsageError } from "../command";
import { noteEditMeant } from "../hints/set-slips";
import { tipOfSync } from "../hints/teams";
import { editUntilSaved } from "../shared/editing";
import { PROJECT_FLAGS } from "../shared/flags";
import { noteHidden, showWrites } from "../shared/writes";
import { showDone, showNotice, showTable } from "../terminal/output";
import { renderTime, SIGNS } from "../terminal/table";

export default command({
  meta: { name: "edit", description: "change this project's variables, or a realm, in your editor" },
  args: {
    ...PROJECT_FLAGS,
    resume: { type: "boolean", description: "open the text of the latest edit that was not stored" },
    realm: { type: "positional", completes: "realm", required: false },
  },
  details: [
    "Opens dotenv text in $VISUAL or $EDITOR, in a private file that is removed afterwards. Without a realm, it has a section for each layer of the environment. Comments and order are kept. A $ is plain text, unless the line starts with `expand`, as in `expand URL=db://${HOST}`.",
    "Only what you changed is applied, as one change. If the text cannot be read, or someone else changed the same key meanwhile, envy offers the editor again. An editor that fails changes nothing, and envy keeps the text for --resume.",
  ],
  examples: ["envy edit", "envy edit -e production", "EDITOR='code -w' envy edit dev"],
  async action({ resume, ...named }, open) {
    if (named.realm !== undefined && named.env !== undefined) throw new UsageError("give a realm or -e, not both");
    const inheritance = captureInheritance();
    const vault = open();
    const resumed = resume ? vault.read((db) => findUnsavedEdit(db, currentDirectory(), named)) : undefined;
    if (resumed) showDone(`opening ${resumed.row.path}, from ${renderTime(new Date(resumed.row.created * 1000))}`);
    const realm = resumed && resumed.subject.directory === undefined ? resumed.subject.name : named.realm;
    const isNew = realm !== undefined && !realmExists(vault, realm);
    const editing = await (realm === undefined
      ? editProject(vault, { directory: currentDirectory(), environment: resumed?.subject.name ?? named.env })
      : editRealm(vault, realm, !isTerminal(0)));
    const { edits, commented, warnings } = await editUntilSaved(vault, editing, inheritance, resumed);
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

import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { isTerminal } from "../../base/system";
import { PrivateDirectory } from "../../exec/private-directory";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { decodeText } from "../../formats/encoding";
import { editRealm } from "../../realms/edit";
import { command } from "../command";
import { beforeExit } from "../exit";
import { runEditor } from "../terminal/editor";
import { showError, showHint, showNotice, showTable } from "../terminal/output";
import { confirm } from "../terminal/prompt";
import { SIGNS } from "../terminal/table";

export default command({
  meta: { name: "edit", description: "change a realm in your editor" },
  args: { realm: { type: "positional", completes: "realm" } },
  details: [
    "Opens the realm as dotenv text in $VISUAL or $EDITOR, in a private file that is removed afterwards. Only what you changed is applied, as one change. If the text cannot be read, or someone else changed the same key meanwhile, envy offers the editor again. An editor that fails changes nothing.",
  ],
  examples: ["envy edit dev", "EDITOR='code -w' envy edit dev"],
  async action(args, open) {
    const inheritance = captureInheritance();
    const vault = open();
    const { realm, text, save } = await editRealm(vault, args.realm);
    const directory = new PrivateDirectory();
    beforeExit(() => directory.remove());
    const path = directory.write(`${realm}.env`, text);
    for (;;) {
      await runEditor(path, inheritance);
      try {
        const { edits, warnings } = await save(decodeText(readInput(path)));
        if (edits.length === 0) {
          vault.ui.tip("nothing was changed; if your editor is still open, make it wait, as in `code -w`");
          return;
        }
        for (const warning of warnings) showNotice(`warning: ${warning}`);
        showTable(edits.map(({ action, key }) => `${SIGNS[action]} ${key}`));
        return;
      } catch (error) {
        if (!(error instanceof EnvyError) || !isTerminal(0)) throw error;
        showError(error);
        if (error.code === "CONFLICT") showHint("saving again overwrites them with what the file has");
        if (!(await confirm("Edit again?"))) throw new EnvyError(error.code, "nothing was changed");
      }
    }
  },
});

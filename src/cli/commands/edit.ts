import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import type { Variables } from "../../base/names";
import { isTerminal } from "../../base/system";
import { listed } from "../../base/text";
import { PrivateDirectory } from "../../exec/private-directory";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { decodeText } from "../../formats/encoding";
import { parseDotenv } from "../../formats/read/dotenv";
import { differences } from "../../realms/diff";
import { applyEdits, editableVariables, editorText } from "../../realms/edit";
import { realmToCreate } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { command } from "../command";
import { beforeExit } from "../exit";
import { runEditor } from "../terminal/editor";
import { showError, showNotice, showTable } from "../terminal/output";
import { confirm } from "../terminal/prompt";
import { SIGNS } from "../terminal/table";

/** Applies the file. After a conflict, `expected` is brought up to date, so that saving again overwrites. */
async function save(vault: Vault, realm: string, path: string, shown: Variables, expected: Variables): Promise<void> {
  const text = decodeText(readInput(path));
  if (text.trim() === "") {
    throw new EnvyError("INVALID", "the file is empty", "to drop every key, leave a comment line in it");
  }
  const { variables, warnings } = parseDotenv(text);
  const edits = differences(shown, variables);
  if (edits.length === 0) {
    return vault.ui.tip("nothing was changed; if your editor is still open, make it wait, as in `code -w`");
  }
  const conflicts = await applyEdits(vault, realm, edits, expected);
  if (conflicts.size > 0) {
    for (const [key, value] of conflicts) value === undefined ? expected.delete(key) : expected.set(key, value);
    const hint = isTerminal(0) ? "saving again overwrites them with what the file has" : undefined;
    throw new EnvyError("CONFLICT", `changed by someone else meanwhile: ${listed([...conflicts.keys()])}`, hint);
  }
  for (const warning of warnings) showNotice(`warning: ${warning}`);
  showTable(edits.map(({ action, key }) => `${SIGNS[action]} ${key}`));
}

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
    const realm = vault.read((db) => realmToCreate(db, args.realm));
    const expected = await editableVariables(vault, realm);
    const { text, shown } = editorText(realm, expected);
    const directory = new PrivateDirectory();
    beforeExit(() => directory.remove());
    const path = directory.write(`${realm}.env`, text);
    for (;;) {
      await runEditor(path, inheritance);
      try {
        await save(vault, realm, path, shown, expected);
        return;
      } catch (error) {
        if (!(error instanceof EnvyError) || !isTerminal(0)) throw error;
        showError(error);
        if (!(await confirm("Edit again?"))) throw new EnvyError(error.code, "nothing was changed");
      }
    }
  },
});

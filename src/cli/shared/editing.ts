/** The time that `edit` spends in the editor. Text that was typed and cannot be stored is kept for `--resume`. */
import { existsSync, statSync, utimesSync } from "node:fs";
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { isTerminal } from "../../base/system";
import { PrivateDirectory } from "../../exec/private-directory";
import type { Inheritance } from "../../exec/spawn/inheritance";
import { decodeText } from "../../formats/encoding";
import type { Editing, SavedEdits } from "../../realms/edit";
import { forgetEdit, keepEdit, resumeEdit, type UnsavedEdit } from "../../realms/unsaved-edits";
import type { Vault } from "../../vault/vault";
import { beforeExit } from "../exit";
import { runEditor } from "../terminal/editor";
import { showError, showHint, showNotice } from "../terminal/output";
import { confirm } from "../terminal/prompt";

/** The file in the editor, and its sealed copy if it has one. */
class EditedFile {
  readonly path: string;
  readonly #vault: Vault;
  readonly #editing: Editing;
  /** What would not be lost with the file: the first text, and later the one that is kept. */
  #safe: Buffer;
  #keptAs: number | undefined;

  constructor(vault: Vault, editing: Editing, content: Buffer, keptAs: number | undefined) {
    const directory = new PrivateDirectory();
    beforeExit(() => directory.remove());
    this.path = directory.write(`${editing.subject.name}.env`, content);
    [this.#vault, this.#editing, this.#safe, this.#keptAs] = [vault, editing, content, keptAs];
  }

  async save(): Promise<SavedEdits> {
    const saved = await this.#editing.save(decodeText(readInput(this.path)));
    // The edit has succeeded either way, and a copy that stays expires.
    if (this.#keptAs !== undefined) await forgetEdit(this.#vault, this.#keptAs).catch(() => {});
    return saved;
  }

  async keep(): Promise<void> {
    try {
      const content = existsSync(this.path) ? readInput(this.path) : this.#safe;
      if (content.equals(this.#safe) || content.toString().trim() === "") return;
      this.#keptAs = await keepEdit(this.#vault, this.#editing, content, this.#keptAs);
      this.#safe = content;
    } catch (error) {
      if (!(error instanceof EnvyError)) throw error;
      showNotice(`cannot keep your text: ${error.message}`);
    }
  }

  /** The error to end with. */
  failure(error: EnvyError): EnvyError {
    if (this.#keptAs === undefined) return error;
    showError(error);
    const message = `your text is kept in the store for ${HISTORY_DAYS} days`;
    return new EnvyError(error.code, message, "`envy edit --resume` opens it again");
  }
}

/** Whoever only looks at a text that they had cancelled must not store it by quitting. */
async function requireSaved(path: string, { row }: UnsavedEdit): Promise<void> {
  if (statSync(path, { throwIfNoEntry: false })?.mtimeMs !== row.created * 1000) return;
  if (isTerminal(0) && (await confirm("The editor did not save the text. Store it as it is?", false))) return;
  throw new EnvyError("INVALID", "nothing was changed: the editor did not save the text");
}

/** Offers the editor again for as long as its text cannot be saved. */
export async function editUntilSaved(
  vault: Vault,
  editing: Editing,
  inheritance: Inheritance,
  resumed: UnsavedEdit | undefined,
): Promise<SavedEdits> {
  const content = resumed ? await resumeEdit(vault, resumed, editing) : Buffer.from(editing.text);
  const file = new EditedFile(vault, editing, content, resumed?.row.id);
  if (resumed) utimesSync(file.path, resumed.row.created, resumed.row.created);
  for (;;) {
    let mayRetry = false;
    try {
      await runEditor(file.path, inheritance);
      if (resumed) await requireSaved(file.path, resumed);
      mayRetry = isTerminal(0);
      return await file.save();
    } catch (error) {
      if (!(error instanceof EnvyError)) throw error;
      // Before the question, where Ctrl-C would end envy.
      await file.keep();
      if (!mayRetry) throw file.failure(error);
      showError(error);
      if (error.code === "CONFLICT" && !error.hint) showHint("saving again overwrites them with what the file has");
      if (!(await confirm("Edit again?"))) throw file.failure(new EnvyError(error.code, "nothing was changed"));
    }
  }
}

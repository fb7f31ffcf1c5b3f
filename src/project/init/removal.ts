/** Removing the files that have moved in. */
import { lstatSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { HISTORY_DAYS } from "../../base/change";
import { attempt, EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { listed } from "../../base/text";
import { sameValue } from "../../base/value";
import { openFile } from "../../realms/kept-files";
import { getFiles } from "../../store/files";
import { fetchStored } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import type { EnvFile } from "../survey";

export interface Consent {
  /** Whether files may go at all. `plain` are those without a warning, and each is kept for `days`. */
  toRemove(plain: EnvFile[], days: number): Promise<boolean>;
  despiteWarning(file: EnvFile): Promise<boolean>;
}

/** Throws unless the store gives back each value of the file, and the file itself. */
export async function confirmStored(vault: Vault, directory: string, file: EnvFile, realm: string): Promise<void> {
  const stored = await fetchStored(vault, realm);
  const [[kept], key] = await vault.readSealed((db) => getFiles(db, join(directory, file.name)));
  const wrong = [...file.variables].flatMap(([name, value]) => (sameValue(stored.get(name), value) ? [] : [name]));
  if (!kept || !(await openFile(key, kept))?.equals(file.content)) wrong.push("its content");
  if (wrong.length === 0) return;
  const message = `${file.name}: stays, because the store does not give back ${listed(wrong)}`;
  throw new EnvyError("CONFLICT", message, "run `envy init` again; if that fails too, `envy doctor`");
}

/** Removes a file that `confirmStored` has passed. Returns false, and leaves it, if it has changed since it was read. */
function removeFile(directory: string, file: EnvFile): boolean {
  const path = join(directory, file.name);
  return attempt(`cannot remove ${file.name}`, () => {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isFile() || !readInput(path).equals(file.content)) return false;
    unlinkSync(path);
    return true;
  });
}

/** A file with a warning goes only on a yes for that very file. */
export async function removeFiles(
  directory: string,
  files: EnvFile[],
  consent: Consent,
): Promise<{ removed: EnvFile[]; changed: EnvFile[] }> {
  const plain = files.filter(({ warnings }) => warnings.length === 0);
  if (!(await consent.toRemove(plain, HISTORY_DAYS))) return { removed: [], changed: [] };
  const chosen = [...plain];
  for (const file of files) if (!plain.includes(file) && (await consent.despiteWarning(file))) chosen.push(file);
  const removed = chosen.filter((file) => removeFile(directory, file));
  return { removed, changed: chosen.filter((file) => !removed.includes(file)) };
}

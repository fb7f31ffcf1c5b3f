/** Small files that hold a key or a passphrase. */
import { EnvyError, within } from "../../base/errors";
import { inputName, readInput } from "../../base/files";
import { decodeText } from "../../formats/encoding";

/** The text of a file that holds a key. Someone may pass the key itself, so a missing file is called by `flag`. */
export async function readText(path: string, flag: string): Promise<string> {
  const bytes = readInput(path, undefined, `the file of ${flag}`);
  return within(inputName(path), () => decodeText(bytes));
}

/** The first line of a file. */
export async function readPassphrase(path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  const [passphrase] = (await readText(path, "--passphrase-file")).split(/\r?\n/, 1);
  if (!passphrase) throw new EnvyError("INVALID", `${inputName(path)}: the passphrase is empty`);
  return passphrase;
}

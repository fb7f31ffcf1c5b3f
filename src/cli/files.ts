/** Files named on the command line. */
import { EnvyError, within } from "../base/errors";
import { inputName, readInput, replaceFile, sameFile } from "../base/files";
import type { Variables } from "../base/names";
import { variableIsLossy } from "../base/raw";
import { mention } from "../base/text";
import { isAgeFile } from "../formats/age-file";
import { looksLikeBackup } from "../formats/backup";
import { decodeText } from "../formats/encoding";
import { detectFormat, INPUT_FORMATS, type InputFormat, parse } from "../formats/formats";
import { keyFilesOf } from "../keys/keyfile";
import { findGoStore } from "../migrate/place";
import { getSlots } from "../store/slots";
import type { Vault } from "../vault/vault";
import type { Values } from "./command";
import { show, showNotice } from "./terminal/output";

const SLOW_INPUT_BYTES = 512 * 1024;

/** The flags of every command that reads variables from a file. */
export const INPUT_FLAGS = {
  format: {
    type: "string",
    valueHint: "FORMAT",
    choices: INPUT_FORMATS,
    description: "json, dotenv or yaml; by default told from the content and the name",
  },
  expand: { type: "boolean", description: "resolve $VAR, ${VAR} and ${VAR:-default} in dotenv" },
  encoding: { type: "string", valueHint: "NAME", description: "the file's code page, such as windows-1252" },
  identity: {
    type: "string",
    valueHint: "FILE",
    completes: "file",
    description: "open an age file with this identity, not the store's",
  },
} as const;

function fromEnvironment(name: string): string | undefined {
  const value = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  if (value && variableIsLossy(name, value)) throw new EnvyError("INVALID", `the variable ${name} is not UTF-8 text`);
  return value;
}

/** The variables in a file, or on stdin for `-`. Warnings go to stderr once the whole file has been read. */
export async function readVariables(vault: Vault, path: string, flags: Values<typeof INPUT_FLAGS>): Promise<Variables> {
  const file = readInput(path);
  if (file.length > SLOW_INPUT_BYTES) vault.ui.progress("reading");
  const { variables, warnings } = await within(inputName(path), async () => {
    const bytes = isAgeFile(file) ? await (await import("./age")).openAgeFile(vault, file, flags) : file;
    const text = decodeText(bytes, flags.encoding);
    if (looksLikeBackup(text)) {
      throw new EnvyError("INVALID", "this is a backup of a whole store", "use `envy restore`");
    }
    const format: InputFormat = flags.format ?? detectFormat(text, path.replace(/\.age$/, ""));
    return parse(format, text, flags.expand ? fromEnvironment : undefined);
  });
  for (const warning of warnings) showNotice(`warning: ${inputName(path)}: ${warning}`);
  return variables;
}

/** Writes to a file, or to stdout for `-`. It refuses the command's own `inputs`, a store, and a key file. */
export function writeOutput(
  vault: Vault,
  path: string,
  data: string | Uint8Array,
  inputs: (string | undefined)[],
): void {
  const refuse = (files: (string | undefined)[], what: string): void => {
    if (!files.some((file) => file && sameFile(file, path))) return;
    throw new EnvyError("CONFLICT", `${mention(path)}: is ${what}, and will not be overwritten`);
  };
  if (path === "-") {
    show(data);
    return;
  }
  refuse(inputs, "an input of this command");
  refuse([vault.path, findGoStore(vault)], "a store");
  refuse(keyFilesOf(vault.read(getSlots), process.env), "a key file");
  replaceFile(path, data);
}

/** The text of a file that holds a key. Someone may pass the key itself, so a missing file is called by `flag`. */
export function readText(path: string, flag: string): Promise<string> {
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

/** Variables from a file named on the command line. */
import { EnvyError, within } from "../base/errors";
import { inputName, readInput } from "../base/files";
import type { Variables } from "../base/names";
import { variableIsLossy } from "../base/raw";
import { isAgeFile } from "../formats/age-file";
import { looksLikeBackup } from "../formats/backup";
import { decodeText } from "../formats/encoding";
import { detectFormat, INPUT_FORMATS, type InputFormat, parse } from "../formats/formats";
import type { Vault } from "../vault/vault";
import type { Values } from "./command";
import { showNotice } from "./terminal/output";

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

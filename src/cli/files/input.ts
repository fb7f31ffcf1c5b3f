/** Variables from a file named on the command line. */
import { EnvyError, within } from "../../base/errors";
import { inputName, readInput } from "../../base/files";
import type { Variables } from "../../base/names";
import { isAgeFile } from "../../formats/age-file";
import { looksLikeBackup } from "../../formats/backup";
import { decodeText } from "../../formats/encoding";
import { INPUT_FORMATS } from "../../formats/names";
import { ALL_FLAGS, offering } from "../../formats/read/advice";
import { parseVariables } from "../../formats/read/parse";
import type { Parsed } from "../../formats/read/parsed";
import { callerVariable } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import type { Values } from "../command";
import { showNotice } from "../terminal/output";

const SLOW_INPUT_BYTES = 512 * 1024;

/** The flags of every command that reads variables from a file. */
export const INPUT_FLAGS = {
  format: {
    type: "string",
    valueHint: "FORMAT",
    choices: INPUT_FORMATS,
    description: `${INPUT_FORMATS.join(", ")}; by default told from the content and the name`,
  },
  expand: { type: "boolean", description: "resolve $VAR, ${VAR} and ${VAR:-default} in dotenv and shell" },
  encoding: { type: "string", valueHint: "NAME", description: "the file's code page, such as windows-1252" },
  identity: {
    type: "string",
    valueHint: "FILE",
    completes: "file",
    description: "open an age file with this identity, not the store's",
  },
} as const;

export interface Input {
  variables: Variables;
  /** What may have been misread, each with the file's name. */
  warnings: string[];
  /** The file has no variables, and does not say that this is meant. */
  blank: boolean;
}

/** `keys` says that the values are of no interest. */
type InputFlags = Partial<Values<typeof INPUT_FLAGS>> & { keys?: boolean };

/** Reads a file, or stdin for `-`, and leaves its warnings to the caller. */
export async function loadInput(vault: Vault, path: string, flags: InputFlags = {}): Promise<Input> {
  const file = readInput(path);
  const name = inputName(path);
  if (file.length > SLOW_INPUT_BYTES) vault.ui.progress("reading");
  const parse = async (): Promise<Parsed> => {
    const bytes = isAgeFile(file) ? await (await import("./age")).openAgeFile(vault, file, flags) : file;
    const text = decodeText(bytes, flags.encoding);
    if (looksLikeBackup(text)) {
      throw new EnvyError("INVALID", "this is a backup of a whole store", "use `envy restore`");
    }
    const environment = flags.expand ? callerVariable : undefined;
    return parseVariables(text, path.replace(/\.age$/, ""), {
      format: flags.format,
      environment,
      keysOnly: flags.keys,
    });
  };
  const parsed = await within(name, () => offering(ALL_FLAGS, parse));
  const [{ variables, blank }, warnings] = [parsed, parsed.warningsWith(ALL_FLAGS)];
  const all = blank ? [...warnings, "has no variables"] : warnings;
  return { variables, warnings: all.map((warning) => `${name}: ${warning}`), blank };
}

export function showWarnings({ warnings }: Input): void {
  for (const warning of warnings) showNotice(`warning: ${warning}`);
}

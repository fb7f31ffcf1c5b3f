/** From a file's text to its variables and the warnings about them. */
import { EnvyError } from "../../base/errors";
import { parseJson } from "../json";
import type { InputFormat } from "../names";
import type { Lookup } from "../references/evaluate";
import { checkCiphertext } from "./ciphertext";
import { detectFormat } from "./detect";
import { parseDocker } from "./docker";
import { type Judge, parseDotenv } from "./dotenv";
import { holdsVariables, isManifest, manifestVariables } from "./k8s";
import { Cursor } from "./lines";
import { lineError, NO_VARIABLES, type Parsed } from "./parsed";
import { parseProperties } from "./properties";
import { parseShell } from "./shell";
import { foreignLine } from "./stray";

const SCRIPT_NAME = /(?:\.envrc(?:\.\w+)?|\.(?:ba|z|k)?sh|\.(?:bash|zsh)rc|[._]z?profile|\.zshenv)$/;

export interface ReadOptions {
  /** Told from the name and the content if left out. */
  format?: InputFormat;
  /** Turns on the expansion of `$VAR`, which only dotenv and shell have. */
  environment?: Lookup;
  /** The values are of no interest, so another tool's ciphertext is no fault. */
  keysOnly?: boolean;
  /** For dotenv, in place of envy's own doubts. */
  judge?: Judge;
}

async function parseDocument(text: string, isJson: boolean): Promise<Parsed> {
  if (isJson) return parseJson(text);
  const { parseYaml } = await import("./yaml");
  try {
    return parseYaml(text);
  } catch (error) {
    const cursor = new Cursor(text);
    cursor.toStatement("#");
    const atStart = foreignLine(text, cursor.at, cursor.line);
    cursor.at = Math.max(cursor.at, text.indexOf("\n```") + 1);
    throw atStart ?? foreignLine(text, cursor.at, cursor.line) ?? error;
  }
}

async function parseAs(
  format: InputFormat,
  text: string,
  path: string,
  { environment, judge }: ReadOptions,
): Promise<Parsed> {
  if (environment && format !== "dotenv" && format !== "shell") {
    throw new EnvyError("INVALID", `--expand is for dotenv and shell, and this is ${format}`);
  }
  if (format === "k8s") return manifestVariables(await parseDocument(text, /^\s*\{\s*"/.test(text)));
  if (format === "json" || format === "yaml") return parseDocument(text, format === "json");
  const readers = { dotenv: parseDotenv, shell: parseShell, docker: parseDocker, properties: parseProperties };
  const parsed = readers[format](text, environment, SCRIPT_NAME.test(path), judge);
  parsed.blank = parsed.variables.size === 0;
  return parsed;
}

function unpackManifest(manifest: Parsed, isFormatNamed: boolean): Parsed {
  const line = manifest.lineOf("kind");
  if (!isFormatNamed && holdsVariables(manifest)) return manifestVariables(manifest);
  if (!isFormatNamed && manifest.variables.get("kind") === "SealedSecret") {
    const hint = "import the Secret that the cluster makes of it: `kubectl get secret NAME -o yaml`";
    throw lineError(line, "a SealedSecret, whose values are encrypted", hint);
  }
  manifest.warn(line, "kind", "k8s-fields");
  return manifest;
}

function compareWithJava(parsed: Parsed, text: string): void {
  let java: Parsed;
  try {
    java = parseProperties(text);
  } catch {
    // Then Java does not read this file, whatever it is called.
    return;
  }
  for (const [key, value] of parsed.variables) {
    if (java.variables.get(key) === value) continue;
    parsed.warn(parsed.lineOf(key), key, "java-line");
  }
}

/** `path` is the file's name, which hints at its format. Throws INVALID, with the line, for what cannot be read. */
export async function parseVariables(text: string, path: string, options: ReadOptions = {}): Promise<Parsed> {
  const { format, environment, keysOnly } = options;
  if (!/\S/.test(text)) throw new EnvyError("INVALID", "the input is empty");
  let parsed = await parseAs(format ?? detectFormat(text, path), text, path, options);
  // sops leaves a manifest's shape, so this comes before its data is decoded.
  if (!keysOnly) checkCiphertext(parsed, !format);
  if (isManifest(parsed)) parsed = unpackManifest(parsed, format !== undefined);
  if (!format && !environment && /\.properties$/i.test(path)) compareWithJava(parsed, text);
  if (parsed.blank && new RegExp(`^${NO_VARIABLES}\\s*$`, "m").test(text)) parsed.blank = false;
  return parsed;
}

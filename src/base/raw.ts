/**
 * Arguments and the environment as the OS passed them. Bun decodes both as UTF-8 and replaces other bytes with
 * U+FFFD; only Linux lets us read the originals.
 */
import { readLatin1 } from "./system";
import { strictUtf8 } from "./text";

/** The entries of /proc/self/cmdline or environ, one character for each byte. */
function readEntries(name: string): string[] | undefined {
  if (process.platform !== "linux") return undefined;
  try {
    return readLatin1(`/proc/self/${name}`).split("\0").slice(0, -1);
  } catch {
    return undefined;
  }
}

/** The bytes of the last `amount` arguments. */
export function rawArguments(amount: number): Buffer[] | undefined {
  return readEntries("cmdline")
    ?.slice(-amount)
    .map((entry) => Buffer.from(entry, "latin1"));
}

/** The bytes of each `NAME=value` that envy was started with. */
export function rawEnvironment(): Buffer[] | undefined {
  return readEntries("environ")?.map((entry) => Buffer.from(entry, "latin1"));
}

/** Whether an argument may differ from what was typed. Without the original, any U+FFFD counts. */
export function argumentIsLossy(text: string): boolean {
  if (!text.includes("\uFFFD")) return false;
  return rawArguments(process.argv.length - 2)?.some((bytes) => strictUtf8(bytes) === undefined) ?? true;
}

/** The same for an environment variable. */
export function variableIsLossy(name: string, value: string): boolean {
  if (!value.includes("\uFFFD")) return false;
  return !rawEnvironment()?.some((bytes) => strictUtf8(bytes) === `${name}=${value}`);
}

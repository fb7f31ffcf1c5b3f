/** Reading the files that advice is about. One that is missing, large or malformed gives none. */
import { statSync } from "node:fs";
import { readInput } from "../../base/files";

const MAX_BYTES = 1024 * 1024;

export type Manifest = Record<string, unknown>;

export function readManifest(path: string, parse: (text: string) => unknown = Bun.JSONC.parse): Manifest | undefined {
  try {
    return statSync(path).isFile() ? fieldsOf(parse(readInput(path, MAX_BYTES).toString())) : undefined;
  } catch {
    return undefined;
  }
}

export function fieldsOf(value: unknown): Manifest {
  return typeof value === "object" && value !== null ? (value as Manifest) : {};
}

export function stringsOf(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}

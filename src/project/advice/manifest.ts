import { ifPossible } from "../../base/errors";
import { readIfFile } from "../../base/files";

const MAX_BYTES = 1024 * 1024;

export type Manifest = Record<string, unknown>;

export function readManifest(path: string, parse: (text: string) => unknown = Bun.JSONC.parse): Manifest | undefined {
  const content = readIfFile(path, MAX_BYTES);
  return content && ifPossible(() => fieldsOf(parse(content.toString())));
}

export function fieldsOf(value: unknown): Manifest {
  return typeof value === "object" && value !== null ? (value as Manifest) : {};
}

export function stringsOf(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}

/** `.env.example`: the keys that a project needs. Its values are never used. */
import type { Database } from "bun:sqlite";
import { chmodSync, realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { attempt, EnvyError, within } from "../../base/errors";
import { entryAt, readInput } from "../../base/files";
import { byBytes } from "../../base/names";
import { createFile } from "../../base/staging";
import { decodeText } from "../../formats/encoding";
import { parseDotenv } from "../../formats/read/dotenv";
import { DOTENV_KEY } from "../../formats/read/statements";
import { getKeys } from "../../store/variables";
import { upwardsFrom } from "../finding/place";

export const EXAMPLE = ".env.example";
/** A name alone, which says all that an example has to. */
const BARE_KEY = /^(?:export )?[A-Z_][A-Z\d_]*(?=[ \t]*$|[ \t]+#)/gm;
const MAX_EXAMPLE_BYTES = 1024 * 1024;

export function keysOfRealms(db: Database, realms: string[]): Set<string> {
  return new Set(realms.flatMap((realm) => getKeys(db, realm)));
}

/** Returns how many keys it wrote: none if there is an example already, or nothing to name. */
export function writeExample(directory: string, keys: Set<string>): number {
  const path = join(directory, EXAMPLE);
  const lines = [...keys].sort(byBytes).flatMap((key) => (DOTENV_KEY.test(key) ? [`${key}=\n`] : []));
  if (lines.length === 0 || entryAt(path)) return 0;
  // An empty or partial example would let `check` pass for good.
  const made = attempt(`cannot write ${EXAMPLE}`, () => createFile(path, lines.join("")));
  if (made) attempt(`cannot write ${EXAMPLE}`, () => chmodSync(path, 0o666 & ~process.umask()));
  return made ? lines.length : 0;
}

/** The nearest example from `start` up to `top`. */
export function findExample(start: string, top: string): string | undefined {
  return upwardsFrom(start)
    .filter((directory) => directory.length >= top.length)
    .map((directory) => join(directory, EXAMPLE))
    .find(entryAt);
}

/** The keys of the nearest example, in its order. */
export async function readExample(start: string, top: string): Promise<{ path: string; keys: string[] }> {
  const path = findExample(start, top);
  if (!path) {
    const hint = "write one with a line KEY= for each key that the project needs";
    throw new EnvyError("NOT_FOUND", `${top}: has no ${EXAMPLE}`, hint);
  }
  // Keys get printed, so a repository must not be able to point this at a file of secrets.
  if (!attempt(`cannot read ${path}`, () => statSync(path).isFile() && basename(realpathSync(path)) === EXAMPLE)) {
    throw new EnvyError("INVALID", `${path}: is neither a regular file nor a link to another ${EXAMPLE}`);
  }
  const content = readInput(path, MAX_EXAMPLE_BYTES);
  const parse = (): string[] => [...parseDotenv(decodeText(content).replace(BARE_KEY, "$&=")).variables.keys()];
  return { path, keys: await within(path, parse) };
}

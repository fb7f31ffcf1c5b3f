/** What removing a file would break, and where its plaintext would stay. */
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { readInput } from "../../base/files";
import { textOf } from "../../base/value";
import { isSecret } from "../../match/secret";
import type { EnvFile } from "./survey";

const MAX_COPY_BYTES = 1024 * 1024;
/** As editors and file managers name a copy: `.env~`, `.env copy`, `#.env#`, `..env.swp`. */
const COPY = /^\.env[^\w.-]|^[#.]\.env|^\.env.*(?:~| copy\b.*)$/;

/** Those of the symbolic links that lead to the real path `path`. */
export function linksTo(path: string, symlinks: string[]): string[] {
  return symlinks.filter((link) => {
    try {
      return realpathSync.native(link) === path;
    } catch {
      return false;
    }
  });
}

function holdsAny(path: string, secrets: string[]): boolean {
  try {
    const content = statSync(path).size <= MAX_COPY_BYTES ? readInput(path) : undefined;
    return secrets.some((secret) => content?.includes(secret));
  } catch {
    return false;
  }
}

/** The files beside the `removed` ones that are named as copies, or have "env" in their name and one of the secrets. */
export function copiesOf(directory: string, removed: EnvFile[]): string[] {
  const secrets = removed
    .flatMap(({ variables }) => Array.from(variables, ([key, value]) => [key, textOf(value)] as const))
    .flatMap(([key, text]) => (isSecret(key, text) ? [text] : []));
  return readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /env/i.test(entry.name))
    .map(({ name }) => name)
    .filter((name) => COPY.test(name) || (!/^\.env($|[._-])/.test(name) && holdsAny(join(directory, name), secrets)))
    .sort();
}

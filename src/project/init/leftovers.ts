/** What removing a file would break, and where its plaintext would stay. */
import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isExample } from "../../base/env-files";
import { ifPossible } from "../../base/errors";
import { readIfFile } from "../../base/files";
import { textOf } from "../../base/value";
import { trackedAmong } from "../../exec/git";
import { isSecret } from "../../match/secret";
import { seemingSecrets } from "./seeming-secrets";
import type { EnvFile } from "./survey";

const MAX_COPY_BYTES = 1024 * 1024;
/** As editors and file managers name a copy: `.env~`, `.env copy`, `#.env#`, `..env.swp`. */
const COPY = /^\.env[^\w.-]|^[#.]\.env|^\.env.*(?:~| copy\b.*)$/;

/** Those of the symbolic links that lead to the real path `path`. */
export function linksTo(path: string, symlinks: string[]): string[] {
  return symlinks.filter((link) => ifPossible(() => realpathSync.native(link)) === path);
}

/** A file that still has plaintext of a removed one. */
export interface Leftover {
  path: string;
  /** For an example or a tracked file, which is no copy to delete: the keys whose secrets it has. */
  keys?: string[];
}

/** The files beside the `removed` ones that are named as copies, or have "env" in their name and one of the secrets. */
export function leftoversOf(directory: string, removed: EnvFile[]): Leftover[] {
  const variables = removed.flatMap((file) =>
    Array.from(file.variables, ([key, value]): [string, string] => [key, textOf(value)]),
  );
  const secrets = variables.filter(([key, text]) => isSecret(key, text));
  // The survey has spoken of those that are named like a layer.
  const names = readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /env/i.test(entry.name))
    .map(({ name }) => name)
    .filter((name) => COPY.test(name) || !/^\.env($|[._-])/.test(name));
  const tracked = trackedAmong(directory, names);
  return names.sort().flatMap((name): Leftover[] => {
    const path = join(directory, name);
    const content = readIfFile(path, MAX_COPY_BYTES);
    const held = secrets.filter(([, text]) => content?.includes(text));
    if (!isExample(name) && !tracked?.has(name)) return COPY.test(name) || held.length > 0 ? [{ path }] : [];
    const keys = [...new Set(seemingSecrets(held, isExample(name)))];
    return keys.length > 0 ? [{ path, keys }] : [];
  });
}

/** What earlier runs of `init` took in. */
import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { getFilePaths } from "../../store/files";
import { getImports } from "../../store/links";
import type { Vault } from "../../vault/vault";
import { twinOf } from "../finding/place";

/** A worktree's project is its main checkout's. */
export function homeOf(directory: string): string {
  const twin = twinOf(directory);
  return twin && existsSync(twin) ? twin : directory;
}

/** The kept files that `init` took into these realms, and that are no longer there. */
export function removedFiles(vault: Vault, realms: string[]): string[] {
  return vault.read((db) => {
    const wasImported = (path: string): boolean =>
      getImports(db, homeOf(dirname(path))).some(
        ({ file, realm }) => file === basename(path) && realms.includes(realm),
      );
    return getFilePaths(db).filter((path) => !existsSync(path) && wasImported(path));
  });
}

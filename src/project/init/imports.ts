/** What earlier runs of `init` took in. */
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { importedInto } from "../../realms/file-origin";
import { getFilePaths } from "../../store/files";
import type { Vault } from "../../vault/vault";
import { inMainCheckout } from "../finding/place";

/** A worktree's project is its main checkout's. */
export function homeOf(directory: string): string {
  const inMain = inMainCheckout(directory);
  return inMain && existsSync(inMain) ? inMain : directory;
}

/** The kept files that `init` took into these realms, and that are no longer there. */
export function removedFiles(vault: Vault, realms: string[]): string[] {
  return vault.read((db) => {
    const wasImported = (path: string): boolean =>
      realms.includes(importedInto(db, join(homeOf(dirname(path)), basename(path))) ?? "");
    return getFilePaths(db).filter((path) => !existsSync(path) && wasImported(path));
  });
}

/** What earlier runs of `init` took in. */
import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { StoredVariables } from "../base/value";
import { getFilePaths } from "../store/files";
import { getImports, getLinksOf, type Import } from "../store/links";
import { hasRealm } from "../store/variables";
import { fetchStored } from "../vault/values";
import type { Vault } from "../vault/vault";
import { twinOf } from "./place";

/** A worktree's project is its main checkout's. */
export function homeOf(directory: string): string {
  const twin = twinOf(directory);
  return twin && existsSync(twin) ? twin : directory;
}

/** Without links, as after `undo`, the project starts afresh. */
export function importsOf(db: Database, home: string): Import[] {
  return getLinksOf(db, home).length > 0 ? getImports(db, home) : [];
}

/** For each file that an earlier `init` took in, what its realm has now. */
export async function fetchImported(vault: Vault, directory: string): Promise<Map<string, StoredVariables>> {
  const imports = vault.read((db) => importsOf(db, homeOf(directory)).filter(({ realm }) => hasRealm(db, realm)));
  const imported = new Map<string, StoredVariables>();
  for (const { file, realm } of imports) imported.set(file, await fetchStored(vault, realm));
  return imported;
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

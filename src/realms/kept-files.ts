/** What a file held before envy replaced or removed it stays sealed in the store for as long as history. */
import type { Database } from "bun:sqlite";
import type { Variables } from "../base/names";
import type { DataKey } from "../keys/seal";
import { addFile, deleteFile, type FileRow, getFiles } from "../store/files";
import { getRealmsByValue } from "../store/history";
import type { Vault } from "../vault/vault";

export function openFile(key: DataKey, { path, sealed }: FileRow): Promise<Buffer | undefined> {
  return key.unsealItem("file", path, sealed);
}

export async function findEqual(key: DataKey, rows: FileRow[], content: Buffer): Promise<FileRow | undefined> {
  for (const row of rows) {
    const overhead = row.sealed.length - content.length;
    if (overhead > 0 && overhead < 64 && (await openFile(key, row))?.equals(content)) return row;
  }
  return undefined;
}

/** Plans the keeping of `content` as the newest version of the file at the real path `path`. */
export async function planKeeping(db: Database, key: DataKey, path: string, content: Buffer): Promise<() => number> {
  const equal = await findEqual(key, getFiles(db, path), content);
  const sealed = await key.sealItem("file", path, content);
  return () => {
    if (equal) deleteFile(db, equal.id);
    return addFile(db, path, sealed);
  };
}

/**
 * Resolves to the version's number. `next` is what is about to replace the content. `undo --file` steps back from the
 * version that a file holds, so if `next` is a kept version too, that becomes the newest.
 */
export function keepFile(vault: Vault, path: string, content: Buffer, next?: Buffer): Promise<number> {
  return vault.writeSealed(async (db, key) => {
    const keep = await planKeeping(db, key, path, content);
    const isKept = next && (await findEqual(key, getFiles(db, path), next));
    const keepNext = isKept && (await planKeeping(db, key, path, next));
    return () => {
      const number = keep();
      keepNext?.();
      return number;
    };
  });
}

/** Whether the store has each of these keys with this value, in some realm, now or in history. */
export async function storeHasAll(vault: Vault, variables: Variables): Promise<boolean> {
  const [stored, key] = await vault.readSealed(getRealmsByValue);
  for (const [name, value] of variables) if (!stored.has(`${name}=${await key.hash(value)}`)) return false;
  return true;
}

/** What a file held before envy replaced or removed it stays sealed in the store for as long as history. */
import type { Database } from "bun:sqlite";
import { statSync } from "node:fs";
import { HISTORY_DAYS } from "../base/change";
import { EnvyError } from "../base/errors";
import { readInput } from "../base/files";
import type { Variables } from "../base/names";
import { replacedPath } from "../base/staging";
import { listed, mention } from "../base/text";
import type { DataKey } from "../keys/seal";
import { addFile, deleteFile, type FileRow, getFilePaths, getFiles } from "../store/files";
import { getStoredHashes } from "../store/history";
import type { Vault } from "../vault/vault";

export interface Version {
  number: number;
  content: Buffer;
}

export function openFile(key: DataKey, { path, sealed }: FileRow): Promise<Buffer | undefined> {
  return key.unsealItem("file", path, sealed);
}

async function findEqual(key: DataKey, rows: FileRow[], content: Buffer): Promise<FileRow | undefined> {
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

/** Resolves to the version's number. */
export function keepFile(vault: Vault, path: string, content: Buffer): Promise<number> {
  return vault.writeSealed((db, key) => planKeeping(db, key, path, content));
}

/** Whether the store has each of these keys with this value, in some realm, now or in history. */
export async function storeHasAll(vault: Vault, variables: Variables): Promise<boolean> {
  const [stored, key] = await vault.readSealed(getStoredHashes);
  for (const [name, value] of variables) if (!stored.has(`${name}=${await key.hash(value)}`)) return false;
  return true;
}

function notKept(db: Database, path: string): EnvyError {
  const paths = getFilePaths(db);
  const hint = paths.length > 0 ? `kept are ${listed(paths)}` : `what envy replaces is kept for ${HISTORY_DAYS} days`;
  return new EnvyError("NOT_FOUND", `${mention(path)}: nothing is kept of this file`, hint);
}

/**
 * Version `number` of a file, or else the one before what it holds now, so that repeating steps further back.
 * `isKept` says whether its present content is among the versions.
 */
async function earlierVersion(
  vault: Vault,
  path: string,
  present: Buffer | undefined,
  number: number | undefined,
): Promise<Version & { isKept: boolean }> {
  const [rows, key] = await vault.readSealed((db) => {
    const found = getFiles(db, path);
    if (found.length === 0) throw notKept(db, path);
    return found;
  });
  const equal = present && (await findEqual(key, rows, present));
  const row = rows.find(({ id }) => (number === undefined ? id < (equal?.id ?? Infinity) : id === number));
  if (!row) {
    const why = number === undefined ? "it is as it was at first" : `it has no version ${number}`;
    const hint = `its versions are ${listed(rows.map(({ id }) => String(id)))}, newest first; name one after the path`;
    throw new EnvyError("NOT_FOUND", `${path}: ${why}`, hint);
  }
  const content = await openFile(key, row);
  if (!content) throw new EnvyError("DAMAGED", `${path}: version ${row.id} is damaged`);
  return { number: row.id, content, isKept: equal !== undefined };
}

/** The version that `undo --file` is to write. What the file holds now is kept first, as version `kept`. */
export async function prepareReturn(
  vault: Vault,
  path: string,
  number: number | undefined,
): Promise<Version & { kept?: number }> {
  const target = replacedPath(path) ?? path;
  const present = statSync(target, { throwIfNoEntry: false })?.isFile() ? readInput(target) : undefined;
  const { isKept, ...version } = await earlierVersion(vault, target, present, number);
  return present?.length && !isKept ? { ...version, kept: await keepFile(vault, target, present) } : version;
}

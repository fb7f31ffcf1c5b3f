/**
 * What files held before envy replaced or removed them. The rows with negative numbers are receipts, each for a file
 * that envy wrote. They share the table so that a backup needs no new format, and so that they expire with history.
 */
import type { Database } from "bun:sqlite";
import { HISTORY_SECONDS, now } from "./changes";
import { queryOfFormat } from "./format";

const query = queryOfFormat(2);

export interface FileRow {
  id: number;
  path: string;
  created: number;
  sealed: Uint8Array;
}

/** Newest first: those of one path, or all. */
export function getFiles(db: Database, path: string | null = null): FileRow[] {
  const select = `SELECT id, path, created, sealed FROM files WHERE id > 0 ${path === null ? "" : "AND path = ?"} ORDER BY id DESC`;
  return query<FileRow>(db, select).all(...(path === null ? [] : [path]));
}

export function getFilePaths(db: Database): string[] {
  return query(db, "SELECT DISTINCT path FROM files WHERE id > 0 ORDER BY path").values().flat() as string[];
}

/** Returns the row's number. */
export function addFile(db: Database, path: string, sealed: Uint8Array): number {
  // A clock that is behind must not shorten its time. The latest change may have been made by that clock too.
  const insert = `
    INSERT INTO files (path, created, expires, sealed)
    SELECT ?1, ?2, max(time) + ?3, ?4 FROM (SELECT ?2 AS time UNION ALL SELECT max(time) FROM changes UNION ALL SELECT max(created) FROM files)`;
  return Number(query(db, insert).run(path, now(), HISTORY_SECONDS, sealed).lastInsertRowid);
}

export function deleteFile(db: Database, id: number): void {
  query(db, "DELETE FROM files WHERE id = ?").run(id);
}

export function getReceipt(db: Database, name: string): FileRow | undefined {
  const select = "SELECT id, path, created, sealed FROM files WHERE id < 0 AND path = ?";
  return query<FileRow>(db, select).get(name) ?? undefined;
}

export function putReceipt(db: Database, name: string, sealed: Uint8Array): void {
  query(db, "DELETE FROM files WHERE id < 0 AND path = ?").run(name);
  const insert = "INSERT INTO files SELECT min(coalesce(min(id), 0), 0) - 1, ?1, ?2, ?2 + ?3, ?4 FROM files";
  query(db, insert).run(name, now(), HISTORY_SECONDS, sealed);
}

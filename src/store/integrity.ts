import { Database } from "bun:sqlite";
import { COMMENTS } from "../base/change";
import { EnvyError } from "../base/errors";

/** What SQLite finds wrong with the file's structure. */
export function integrityFaults(db: Database): string[] {
  const lines = db.query("PRAGMA integrity_check").values().flat().map(String);
  return lines.filter((line) => line !== "ok").map((line) => line.replace(/\s+/g, " "));
}

/** For whatever would make a hidden row's loss final: a backup, a rotation, an erasure. */
export function requireIntact(db: Database): void {
  const [fault] = integrityFaults(db);
  if (fault === undefined) return;
  throw new EnvyError(
    "DAMAGED",
    `nothing was changed: the store is damaged (${fault})`,
    "`envy doctor` tells you how to repair it",
  );
}

/** Realms that have variables but no row of their own. */
export function unlistedRealms(db: Database): string[] {
  return db.query("SELECT realm FROM variables EXCEPT SELECT name FROM realms").values().flat().map(String);
}

/** Variables that history has as present, and the table lacks. */
const LOST = `
  SELECT realm, key FROM (SELECT realm, key, action, max(change) FROM edits WHERE key > '${COMMENTS}' GROUP BY realm, key)
  WHERE action != 'dropped' EXCEPT SELECT realm, key FROM variables`;

/**
 * Rebuilds the indexes from the tables, and returns whether that has mended the file. If not, roll back: where the
 * table is the damaged one, the index may have been all that knew of a variable.
 */
export function reindex(db: Database): boolean {
  db.run("REINDEX");
  return integrityFaults(db).length === 0 && db.query(LOST).get() === null;
}

/** Tries `reindex` on a copy in memory. */
export function reindexWouldMend(db: Database): boolean {
  using copy = Database.deserialize(db.serialize());
  try {
    return reindex(copy);
  } catch {
    return false;
  }
}

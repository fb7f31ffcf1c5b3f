import type { Database } from "bun:sqlite";

/** What SQLite finds wrong with the file's structure. */
export function integrityFaults(db: Database): string[] {
  const lines = db.query("PRAGMA integrity_check").values().flat().map(String);
  return lines.filter((line) => line !== "ok").map((line) => line.replace(/\s+/g, " "));
}

/** Realms that have variables but no row of their own, and so cannot be reached. */
export function unlistedRealms(db: Database): string[] {
  return db.query("SELECT realm FROM variables EXCEPT SELECT name FROM realms").values().flat().map(String);
}

import type { Database } from "bun:sqlite";
import type { Address } from "../base/names";
import type { Metadata, VariableRow } from "../base/value";
import { confirmAbsent, confirmComplete, damagedIndex } from "./crosscheck";
import { getFormat, upgrade } from "./format";

const METADATA = "realm, key, modified, size, hash";

/** The columns of `variables` and of `edits` that hold a value. Spellings came with format 4. */
export function sealedColumns(db: Database): string {
  return getFormat(db) < 4 ? "sealed" : "sealed, spelling";
}

/** A realm that has variables counts, also if damage has taken it off the list. */
export function getRealms(db: Database): string[] {
  const query = db.query(`
    WITH RECURSIVE used (name) AS (
      SELECT '' UNION SELECT (SELECT min(realm) FROM variables WHERE realm > name) FROM used WHERE name NOT NULL
    ) SELECT name FROM used WHERE name > '' UNION SELECT name FROM realms ORDER BY name`);
  // UNION counts on the order of a damaged list.
  return [...new Set(query.values().flat() as string[])];
}

export function isListed(db: Database, realm: string): boolean {
  return db.query("SELECT 1 FROM realms WHERE name = ?").get(realm) !== null;
}

export function hasRealm(db: Database, realm: string): boolean {
  if (realm === "") return false;
  return isListed(db, realm) || db.query("SELECT 1 FROM variables WHERE realm = ? LIMIT 1").get(realm) !== null;
}

export function putRealm(db: Database, realm: string): void {
  db.query("INSERT OR IGNORE INTO realms VALUES (?)").run(realm);
}

export function deleteRealm(db: Database, realm: string): void {
  db.query("DELETE FROM realms WHERE name = ?").run(realm);
}

export function getKeys(db: Database, realm: string): string[] {
  const rows = db.query<{ key: string }, [string]>("SELECT key FROM variables WHERE realm = ? ORDER BY key").all(realm);
  return confirmComplete(db, realm, rows).map(({ key }) => key);
}

export function hasVariable(db: Database, { realm, key }: Address): boolean {
  const found = db.query("SELECT 1 FROM variables WHERE realm = ? AND key = ?").get(realm, key) !== null;
  if (!found) confirmAbsent(db, { realm, key });
  return found;
}

export function getMetadata(db: Database, realm: string): Metadata[] {
  const query = db.query<Metadata, [string]>(`SELECT ${METADATA} FROM variables WHERE realm = ? ORDER BY key`);
  return confirmComplete(db, realm, query.all(realm));
}

export function getVariable(db: Database, { realm, key }: Address): VariableRow | undefined {
  const query = db.query<VariableRow, [string, string]>(
    `SELECT ${METADATA}, ${sealedColumns(db)} FROM variables WHERE realm = ? AND key = ?`,
  );
  const row = query.get(realm, key);
  if (!row) confirmAbsent(db, { realm, key });
  // The address asked for, not the one found: whatever a damaged index points at must fail to open.
  return row ? { ...row, realm, key } : undefined;
}

export function getVariables(db: Database, realm: string): VariableRow[] {
  const query = db.query<VariableRow, [string]>(
    `SELECT ?1 AS ${METADATA}, ${sealedColumns(db)} FROM variables WHERE realm = ?1 ORDER BY key`,
  );
  return confirmComplete(db, realm, query.all(realm));
}

export function getAllVariables(db: Database): VariableRow[] {
  const rows = db
    .query<VariableRow, []>(`SELECT ${METADATA}, ${sealedColumns(db)} FROM variables ORDER BY realm, key`)
    .all();
  const inTable = db.query("SELECT count(rowid) FROM variables NOT INDEXED").values()[0]?.[0];
  if (rows.length !== inTable) throw damagedIndex("some variables cannot be read");
  return rows;
}

export function putVariable(db: Database, row: VariableRow): void {
  // An older envy would give out the references as text.
  if (row.hasReferences) upgrade(db, 3);
  const insert = db.query(`INSERT OR REPLACE INTO variables (${METADATA}, sealed) VALUES (?, ?, ?, ?, ?, ?)`);
  insert.run(row.realm, row.key, row.modified, row.size, row.hash, row.sealed);
  if (!row.spelling) return;
  upgrade(db, 4);
  db.query("UPDATE variables SET spelling = ? WHERE realm = ? AND key = ?").run(row.spelling, row.realm, row.key);
}

export function deleteVariable(db: Database, { realm, key }: Address): void {
  db.query("DELETE FROM variables WHERE realm = ? AND key = ?").run(realm, key);
}

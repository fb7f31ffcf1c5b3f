import type { Database } from "bun:sqlite";
import type { Address } from "../base/names";

export interface Metadata extends Address {
  /** Unix seconds. */
  modified: number;
  size: number;
  hash: string;
}

export interface VariableRow extends Metadata {
  sealed: Uint8Array;
}

const METADATA = "realm, key, modified, size, hash";

export function getRealms(db: Database): string[] {
  return db.query("SELECT name FROM realms ORDER BY name").values().flat() as string[];
}

export function hasRealm(db: Database, realm: string): boolean {
  return db.query("SELECT 1 FROM realms WHERE name = ?").get(realm) !== null;
}

export function putRealm(db: Database, realm: string): void {
  db.query("INSERT OR IGNORE INTO realms VALUES (?)").run(realm);
}

export function deleteRealm(db: Database, realm: string): void {
  db.query("DELETE FROM realms WHERE name = ?").run(realm);
}

export function getKeys(db: Database, realm: string): string[] {
  return db.query("SELECT key FROM variables WHERE realm = ? ORDER BY key").values(realm).flat() as string[];
}

export function hasVariable(db: Database, { realm, key }: Address): boolean {
  return db.query("SELECT 1 FROM variables WHERE realm = ? AND key = ?").get(realm, key) !== null;
}

export function getMetadata(db: Database, realm: string): Metadata[] {
  return db.query<Metadata, [string]>(`SELECT ${METADATA} FROM variables WHERE realm = ? ORDER BY key`).all(realm);
}

export function getVariable(db: Database, { realm, key }: Address): VariableRow | undefined {
  const query = db.query<VariableRow, [string, string]>(
    `SELECT ${METADATA}, sealed FROM variables WHERE realm = ? AND key = ?`,
  );
  const row = query.get(realm, key);
  // The address asked for, not the one found: whatever a damaged index points at must fail to open.
  return row ? { ...row, realm, key } : undefined;
}

export function getVariables(db: Database, realm: string): VariableRow[] {
  const query = db.query<VariableRow, [string]>(
    `SELECT ?1 AS ${METADATA}, sealed FROM variables WHERE realm = ?1 ORDER BY key`,
  );
  return query.all(realm);
}

export function getAllVariables(db: Database): VariableRow[] {
  return db.query<VariableRow, []>(`SELECT ${METADATA}, sealed FROM variables ORDER BY realm, key`).all();
}

export function putVariable(db: Database, row: VariableRow): void {
  const insert = db.query("INSERT OR REPLACE INTO variables VALUES (?, ?, ?, ?, ?, ?)");
  insert.run(row.realm, row.key, row.modified, row.size, row.hash, row.sealed);
}

export function deleteVariable(db: Database, { realm, key }: Address): void {
  db.query("DELETE FROM variables WHERE realm = ? AND key = ?").run(realm, key);
}

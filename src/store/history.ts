/** Reading and erasing what changes.ts records. */
import type { Database } from "bun:sqlite";
import type { Edit } from "../base/change";
import type { Address } from "../base/names";
import type { VariableRow } from "../base/value";
import { type ChangeCommand, erasingEarlier } from "./changes";
import { eraseComments } from "./comments";
import { queryOfFormat } from "./format";
import { eraseLinkRecords } from "./links";
import { eraseRecordsBefore } from "./projects/changes";
import { eraseLayers } from "./projects/following";
import { sealedColumns } from "./variables";

export interface ChangeRow {
  id: number;
  time: number;
  command: ChangeCommand;
  undoes: number | null;
}

export interface EditRow extends Edit {
  change: number;
}

/** The value that an edit replaced. */
export interface EarlierRow extends VariableRow {
  change: number;
}

const selectEarlier = (db: Database): string =>
  `SELECT change, realm, key, modified, size, hash, ${sealedColumns(db)} FROM edits WHERE sealed IS NOT NULL`;
const IN_SCOPE = "realm = ?1 AND (?2 IS NULL OR key = ?2)";

export function getChange(db: Database, id: number): ChangeRow | undefined {
  return db.query<ChangeRow, [number]>("SELECT * FROM changes WHERE id = ?").get(id) ?? undefined;
}

export function getChangeBefore(db: Database, id: number): ChangeRow | undefined {
  return (
    db.query<ChangeRow, [number]>("SELECT * FROM changes WHERE id < ? ORDER BY id DESC LIMIT 1").get(id) ?? undefined
  );
}

export function getChanges(db: Database): ChangeRow[] {
  return db.query<ChangeRow, []>("SELECT * FROM changes ORDER BY id").all();
}

/** The edits of all changes: everywhere, in one realm, or of one key. */
export function getEdits(db: Database, realm?: string, key?: string): EditRow[] {
  const select = "SELECT change, realm, key, action FROM edits";
  const order = "ORDER BY change, realm, key";
  if (realm === undefined) return db.query<EditRow, []>(`${select} ${order}`).all();
  return db.query<EditRow, [string, string | null]>(`${select} WHERE ${IN_SCOPE} ${order}`).all(realm, key ?? null);
}

export function getEditsOf(db: Database, change: number): Edit[] {
  return db
    .query<Edit, [number]>("SELECT realm, key, action FROM edits WHERE change = ? ORDER BY realm, key")
    .all(change);
}

export function hasEdits(db: Database, change: number): boolean {
  return db.query("SELECT 1 FROM edits WHERE change = ? LIMIT 1").get(change) !== null;
}

/** The changes after `change` that edited a variable. */
export function getLaterChanges(db: Database, change: number, { realm, key }: Address): number[] {
  const query = db.query("SELECT change FROM edits WHERE realm = ? AND key = ? AND change > ? ORDER BY change");
  return query.values(realm, key, change).flat() as number[];
}

/** The realms that were moved to this name, each with the change that did it. */
export function getFormerNames(db: Database, realm: string): { realm: string; change: number }[] {
  const select = `
    SELECT old.realm AS realm, change FROM edits AS new JOIN changes ON id = change JOIN edits AS old USING (change)
    WHERE new.realm = ? AND new.key = '' AND new.action = 'added' AND command = 'move' AND old.key = '' AND old.action = 'dropped'`;
  return db.query<{ realm: string; change: number }, [string]>(select).all(realm);
}

/** When `init` last changed a realm. */
export function getTimeOfInit(db: Database, realm: string): number | undefined {
  const select = "SELECT max(time) FROM edits JOIN changes ON id = change WHERE realm = ? AND command = 'init'";
  return (db.query(select).values(realm)[0]?.[0] as number | null) ?? undefined;
}

export function realmHasHistory(db: Database, realm: string): boolean {
  return db.query("SELECT 1 FROM edits WHERE realm = ? LIMIT 1").get(realm) !== null;
}

export function keyHasHistory(db: Database, { realm, key }: Address): boolean {
  return db.query("SELECT 1 FROM edits WHERE realm = ? AND key = ? LIMIT 1").get(realm, key) !== null;
}

/** For `KEY=hash` of every value that the store has, now or in history, the realms that have it. */
export function getRealmsByValue(db: Database): Map<string, string[]> {
  const query = db.query(`
    SELECT key || '=' || hash, group_concat(realm)
    FROM (SELECT realm, key, hash FROM variables UNION SELECT realm, key, hash FROM edits WHERE hash NOT NULL)
    GROUP BY key, hash`);
  return new Map((query.values() as [string, string][]).map(([value, realms]) => [value, realms.split(",")]));
}

/** The values of a realm or key, now and in history. */
export function getValuesEver(db: Database, realm: string, key?: string): VariableRow[] {
  const from = (table: string): string =>
    `SELECT realm, key, modified, size, hash, sealed FROM ${table} WHERE ${IN_SCOPE} AND sealed NOT NULL`;
  const query = db.query<VariableRow, [string, string | null]>(`${from("variables")} UNION ALL ${from("edits")}`);
  return query.all(realm, key ?? null);
}

export function getEarlierOf(db: Database, change: number): EarlierRow[] {
  return db.query<EarlierRow, [number]>(`${selectEarlier(db)} AND change = ?`).all(change);
}

export function getAllEarlier(db: Database): EarlierRow[] {
  return db.query<EarlierRow, []>(selectEarlier(db)).all();
}

export function resealEarlier(db: Database, row: EarlierRow): void {
  const [where, place] = ["WHERE change = ? AND realm = ? AND key = ?", [row.change, row.realm, row.key]];
  db.query(`UPDATE edits SET hash = ?, sealed = ? ${where}`).run(row.hash, row.sealed, ...place);
  queryOfFormat(4)(db, `UPDATE edits SET spelling = ? ${where}`).run(row.spelling ?? null, ...place);
}

export function eraseEarlier(db: Database, { change, realm, key }: EarlierRow): void {
  db.query(`${erasingEarlier(db)} WHERE change = ? AND realm = ? AND key = ?`).run(change, realm, key);
}

/** Variables outside a realm or key that have, or once had, one of its values of at least `minSize` bytes. */
export function getCopiesElsewhere(db: Database, realm: string, key: string | undefined, minSize: number): Address[] {
  const query = db.query<Address, [string, string | null, number]>(`
    WITH kept AS (SELECT realm, key, size, hash FROM variables UNION ALL SELECT realm, key, size, hash FROM edits)
    SELECT DISTINCT realm, key FROM kept
    WHERE NOT (${IN_SCOPE}) AND hash IN (SELECT hash FROM kept WHERE ${IN_SCOPE} AND size >= ?3) ORDER BY realm, key`);
  return query.all(realm, key ?? null, minSize);
}

/** Deletes a realm or one key, with all of its history. Returns whether there was anything to delete. */
export function eraseForever(db: Database, realm: string, key?: string): boolean {
  if (key === undefined) {
    eraseLayers(db, realm);
    eraseRecordsBefore(db, realm);
  }
  let rows = 0;
  for (const table of ["variables", "edits"]) {
    rows += db.query(`DELETE FROM ${table} WHERE ${IN_SCOPE}`).run(realm, key ?? null).changes;
  }
  if (key === undefined) {
    rows += db.query("DELETE FROM realms WHERE name = ?").run(realm).changes;
    rows += eraseComments(db, realm);
    eraseLinkRecords(db, realm);
  }
  return rows > 0;
}

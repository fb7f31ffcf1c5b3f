import type { Database } from "bun:sqlite";
import { queryOfFormat } from "./format";

const query = queryOfFormat(2);

export interface NewSlot {
  kind: string;
  created: number;
  /** The keychain account, the key file's path, or the passphrase's stretching parameters. */
  detail: string;
  /** The store for which envy made the keychain item or key file; empty for any other secret. */
  owner: string;
  wrapped: Uint8Array;
}

export interface SlotRow extends NewSlot {
  id: number;
}

/** The public name of the current data key; undefined only in a store that does not exist yet. */
export function getKeyId(db: Database): string | undefined {
  // Damage may have made it a blob, which would equal no earlier reading and so pass for an endless rotation.
  return db.query<{ key_id: string }, []>("SELECT CAST(key_id AS TEXT) AS key_id FROM store").get()?.key_id;
}

export function setKeyId(db: Database, keyId: string): void {
  db.query("INSERT OR REPLACE INTO store VALUES (1, ?)").run(keyId);
}

export function getSlots(db: Database): SlotRow[] {
  // As text, whatever damage has made of them.
  const paths = "coalesce(detail, '') || '' AS detail, coalesce(owner, '') || '' AS owner";
  return db.query<SlotRow, []>(`SELECT id, kind, created, ${paths}, wrapped FROM slots ORDER BY id`).all();
}

/** Returns the slot's number. Given a number that is in use, it replaces that slot. */
export function addSlot(db: Database, slot: NewSlot, id: number | null = null): number {
  const insert = db.query("INSERT OR REPLACE INTO slots VALUES (?, ?, ?, ?, ?, ?)");
  return Number(insert.run(id, slot.kind, slot.created, slot.detail, slot.owner, slot.wrapped).lastInsertRowid);
}

export function deleteSlot(db: Database, id: number): void {
  db.query("DELETE FROM slots WHERE id = ?").run(id);
  clearMissed(db, id);
}

/** The slots that a recovery could not open, and that have not been used since: another machine's, or lost. */
export function getMissedSlots(db: Database): number[] {
  return query(db, "SELECT slot FROM missed_slots").values().flat() as number[];
}

export function markMissed(db: Database, id: number): void {
  query(db, "INSERT OR IGNORE INTO missed_slots VALUES (?)").run(id);
}

export function clearMissed(db: Database, id: number): void {
  query(db, "DELETE FROM missed_slots WHERE slot = ?").run(id);
}

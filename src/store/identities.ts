import type { Database } from "bun:sqlite";

export interface IdentityRow {
  recipient: string;
  sealed: Uint8Array;
}

/** The store's own identity first, then those that only open files. */
export function getIdentities(db: Database): IdentityRow[] {
  return db.query<IdentityRow, []>("SELECT recipient, sealed FROM identities ORDER BY id").all();
}

export function putIdentity(db: Database, { recipient, sealed }: IdentityRow): void {
  db.query(
    "INSERT INTO identities (recipient, sealed) VALUES (?, ?) ON CONFLICT (recipient) DO UPDATE SET sealed = excluded.sealed",
  ).run(recipient, sealed);
}

export function putOwnIdentity(db: Database, { recipient, sealed }: IdentityRow): void {
  db.query("INSERT INTO identities SELECT coalesce(min(id), 2) - 1, ?, ? FROM identities").run(recipient, sealed);
}

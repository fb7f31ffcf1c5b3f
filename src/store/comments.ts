/** The sealed comments and order of each realm, and those that a change has replaced. */
import type { Database } from "bun:sqlite";
import { queryOfFormat } from "./format";

const query = queryOfFormat(3);

export interface CommentsRow {
  row: number;
  realm: string;
  /** The change that replaced them. Null for those that the realm has now. */
  replaced: number | null;
  sealed: Uint8Array;
}

const ROWS = "SELECT rowid AS row, realm, replaced, sealed FROM comments";

/** Those that the realm has, or had until the change `replaced`. */
export function getComments(db: Database, realm: string, replaced: number | null = null): CommentsRow | undefined {
  return query<CommentsRow>(db, `${ROWS} WHERE realm = ? AND replaced IS ?`).get(realm, replaced) ?? undefined;
}

export function hasComments(db: Database, realm: string): boolean {
  return getComments(db, realm) !== undefined;
}

export function getCurrentComments(db: Database): CommentsRow[] {
  return query<CommentsRow>(db, `${ROWS} WHERE replaced IS NULL ORDER BY realm`).all();
}

export function hasAnyComments(db: Database): boolean {
  return query(db, "SELECT 1 FROM comments LIMIT 1").get() !== null;
}

export function getCommentsEver(db: Database): CommentsRow[] {
  return query<CommentsRow>(db, ROWS).all();
}

/** What the realm had goes into history with `change`. */
export function replaceComments(db: Database, change: number, realm: string, sealed: Uint8Array | undefined): void {
  query(db, "UPDATE comments SET replaced = ? WHERE realm = ? AND replaced IS NULL").run(change, realm);
  if (sealed) query(db, "INSERT INTO comments VALUES (?, NULL, ?)").run(realm, sealed);
}

/** Returns how many versions there were. */
export function eraseComments(db: Database, realm: string): number {
  return query(db, "DELETE FROM comments WHERE realm = ?").run(realm).changes;
}

/** Earlier comments last as long as the values that the same change replaced. */
export function eraseExpiredComments(db: Database): void {
  const kept = "SELECT 1 FROM edits WHERE change = replaced AND edits.realm = comments.realm AND expires NOT NULL";
  query(db, `DELETE FROM comments WHERE replaced NOT NULL AND NOT EXISTS (${kept})`).run();
}

/**
 * Everything that is sealed under the data key, besides values, their spellings and their history.
 * Rotation and doctor go through this
 * list, so a table with a `sealed` column belongs in it.
 */
import type { Database } from "bun:sqlite";
import { queryOfFormat } from "./format";

/** A row is sealed under its label and the text of its `name` column. */
export const SEALED_TABLES = {
  identity: { table: "identities", name: "recipient", since: 1 },
  file: { table: "files", name: "path", since: 2 },
  member: { table: "member", name: "id", since: 2 },
  team: { table: "teams", name: "name", since: 2 },
  comments: { table: "comments", name: "realm", since: 3 },
} as const;

export type Label = keyof typeof SEALED_TABLES;

export interface SealedItem {
  label: Label;
  name: string;
  row: number;
  sealed: Uint8Array;
}

export function getSealedItems(db: Database): SealedItem[] {
  return Object.entries(SEALED_TABLES).flatMap(([label, { table, name, since }]) => {
    const select = `SELECT ? AS label, ${name} AS name, rowid AS row, sealed FROM ${table}`;
    return queryOfFormat(since)<SealedItem>(db, select).all(label);
  });
}

export function updateSealedItem(db: Database, { label, row, sealed }: SealedItem): void {
  db.query(`UPDATE ${SEALED_TABLES[label].table} SET sealed = ? WHERE rowid = ?`).run(sealed, row);
}

export function deleteSealedItem(db: Database, { label, row }: Pick<SealedItem, "label" | "row">): void {
  db.query(`DELETE FROM ${SEALED_TABLES[label].table} WHERE rowid = ?`).run(row);
}

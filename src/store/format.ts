/** Using a store of any format. An older one is read as it is, and is migrated by the first write that needs more. */
import type { Database, SQLQueryBindings, Statement } from "bun:sqlite";
import { type Format, MIGRATIONS } from "./schema";

/** The version that envy must know to read the store. */
export function getFormat(db: Database): number {
  return db.query("PRAGMA user_version").values()[0]?.[0] as number;
}

/** Migrates the store to `format`, unless it is there already. Call it in the transaction of the write that needs it. */
export function upgrade(db: Database, format: Format): void {
  for (const migration of MIGRATIONS.slice(getFormat(db), format)) db.run(migration);
}

type Query<Row> = Pick<Statement<Row, SQLQueryBindings[]>, "all" | "get" | "values" | "run">;

const NO_ROWS: Query<never> = {
  all: () => [],
  get: () => null,
  values: () => [],
  run: () => ({ changes: 0, lastInsertRowid: 0 }),
};

/**
 * Gives what stands in for `db.query` on the tables that came with `format`. In an older store they count as empty:
 * an INSERT migrates the store first, and any other statement finds no rows.
 */
export function queryOfFormat(format: Format): <Row>(db: Database, sql: string) => Query<Row> {
  return <Row>(db: Database, sql: string): Query<Row> => {
    if (/\bINSERT\b/.test(sql)) upgrade(db, format);
    return getFormat(db) >= format ? db.query<Row, SQLQueryBindings[]>(sql) : NO_ROWS;
  };
}

/** The version that envy must know to write the store. A later format may ask more of writers than of readers. */
export function getWriteFormat(db: Database): number {
  const stated = queryOfFormat(3)(db, "SELECT max(needed_to_write) FROM format").values()[0]?.[0];
  return Math.max(getFormat(db), Number(stated ?? 0));
}

/** Using a store of any format. An older one is read as it is, and is migrated by the first write that needs more. */
import type { Database, SQLQueryBindings, Statement } from "bun:sqlite";
import { type Format, MIGRATIONS } from "./schema";

/** The version that envy must know to read the store. */
export function getReadFormat(db: Database): number {
  return db.query("PRAGMA user_version").values()[0]?.[0] as number;
}

/** The store's format, which envy must know to write it. From 3 on, it may ask less of readers. */
export function getFormat(db: Database): number {
  const toRead = getReadFormat(db);
  if (toRead < 3) return toRead;
  return Math.max(toRead, Number(db.query("SELECT max(needed_to_write) FROM format").values()[0]?.[0]));
}

/** Migrates the store to `format`, unless it is there already. Call it in the transaction of the write that needs it. */
export function upgrade(db: Database, format: Format): void {
  for (let next = getFormat(db) + 1; next <= format; next++) {
    const migration = MIGRATIONS[next - 1] as string;
    if (next === 4) (require("./projects/older") as typeof import("./projects/older")).migrateProjects(db, migration);
    else db.run(migration);
  }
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
    const hasTables = getReadFormat(db) >= format || getFormat(db) >= format;
    return hasTables ? db.query<Row, SQLQueryBindings[]>(sql) : NO_ROWS;
  };
}

/** Making what was deleted leave the file, and deleting what has been kept long enough. */
import type { Database } from "bun:sqlite";
import { ERASE_EARLIER, HISTORY_SECONDS, now } from "./changes";
import { integrityFaults } from "./integrity";
import { hasTables } from "./schema";

const DAY = 24 * 60 * 60;

/**
 * `secure_delete` overwrites a deleted row, but not the copies that SQLite left behind when it moved the row between
 * pages. Emptying a table overwrites all of its pages. VACUUM would too, but only after the commit, where a kill could
 * prevent it. The store must be intact, or a hidden row would be lost here.
 */
export function scrub(db: Database): void {
  const tables = db.query("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'");
  for (const table of tables.values().flat()) {
    db.run(`CREATE TEMP TABLE survivors AS SELECT * FROM "${table}"; DELETE FROM "${table}"`);
    db.run(`INSERT INTO "${table}" SELECT * FROM survivors`);
    db.run("DROP TABLE survivors");
  }
}

function scalar(db: Database, sql: string, ...parameters: number[]): number | undefined {
  return (db.query(sql).values(...parameters)[0]?.[0] ?? undefined) as number | undefined;
}

/**
 * A time that has surely come. The clock may be wrong today, so this is its reading at an earlier write, at least a
 * day ago.
 */
function provenTime(db: Database): number {
  const files = hasTables(db, 2) ? "UNION ALL SELECT created FROM files" : "";
  return scalar(db, `SELECT max(time) FROM (SELECT time FROM changes ${files}) WHERE time <= ?`, now() - DAY) ?? now();
}

/** The changes that a clock which was behind has dated before a recent one that they follow. */
const BACKDATED = `
  SELECT id FROM (
    SELECT id, time, max(time) FILTER (WHERE time BETWEEN ?1 - ${HISTORY_SECONDS} AND ?2) OVER (ORDER BY id) AS reached
    FROM changes
  ) WHERE time < reached - ${DAY}`;

export function eraseExpired(db: Database): void {
  const tables = hasTables(db, 2) ? ["edits", "files"] : ["edits"];
  const isDue = (time: number): boolean =>
    tables.some((table) => scalar(db, `SELECT 1 FROM ${table} WHERE expires <= ? LIMIT 1`, time));
  if (!isDue(now())) return;
  const time = provenTime(db);
  if (!isDue(time) || integrityFaults(db).length > 0) return;
  let erased = db
    .query(`${ERASE_EARLIER} WHERE expires <= ?1 AND change NOT IN (${BACKDATED})`)
    .run(time, now()).changes;
  if (tables.includes("files")) erased += db.query("DELETE FROM files WHERE expires <= ?").run(time).changes;
  if (erased > 0) scrub(db);
}

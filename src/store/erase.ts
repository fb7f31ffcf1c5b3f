/** Making what was deleted leave the file, and deleting what has been kept long enough. */
import type { Database } from "bun:sqlite";
import { ERASE_EARLIER, HISTORY_SECONDS, now } from "./changes";
import { queryOfFormat } from "./format";
import { integrityFaults } from "./integrity";

const queryFiles = queryOfFormat(2);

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

/**
 * A time that has surely come. The clock may be wrong today, so this is its reading at an earlier write, at least a
 * day ago.
 */
function provenTime(db: Database): number {
  const times = [
    db.query("SELECT max(time) FROM changes WHERE time <= ?"),
    queryFiles(db, "SELECT max(created) FROM files WHERE created <= ?"),
  ].flatMap((latest) => (latest.values(now() - DAY)[0]?.[0] ?? []) as number[]);
  return times.length > 0 ? Math.max(...times) : now();
}

/** The changes that a clock which was behind has dated before a recent one that they follow. */
const BACKDATED = `
  SELECT id FROM (
    SELECT id, time, max(time) FILTER (WHERE time BETWEEN ?1 - ${HISTORY_SECONDS} AND ?2) OVER (ORDER BY id) AS reached
    FROM changes
  ) WHERE time < reached - ${DAY}`;

export function eraseExpired(db: Database): void {
  const isDue = (time: number): boolean =>
    db.query("SELECT 1 FROM edits WHERE expires <= ? LIMIT 1").get(time) !== null ||
    queryFiles(db, "SELECT 1 FROM files WHERE expires <= ? LIMIT 1").get(time) !== null;
  if (!isDue(now())) return;
  const time = provenTime(db);
  if (!isDue(time) || integrityFaults(db).length > 0) return;
  let erased = db
    .query(`${ERASE_EARLIER} WHERE expires <= ?1 AND change NOT IN (${BACKDATED})`)
    .run(time, now()).changes;
  erased += queryFiles(db, "DELETE FROM files WHERE expires <= ?").run(time).changes;
  if (erased > 0) scrub(db);
}

/** Making what was deleted leave the file, and deleting what has been kept long enough. */
import type { Database } from "bun:sqlite";
import { erasingEarlier, HISTORY_SECONDS, now } from "./changes";
import { eraseExpiredComments } from "./comments";
import { queryOfFormat } from "./format";
import { integrityFaults } from "./integrity";

const queryFiles = queryOfFormat(2);

const DAY = 24 * 60 * 60;
const LARGE_STORE_BYTES = 1024 * 1024;
const GATHERING_DAYS = 30;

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

/** Earlier values whose time is over at ?1, when the clock reads ?2. */
const EDITS_DUE = `expires <= ?1 AND change NOT IN (${BACKDATED})`;

/** A file's days count from the latest time that the store knew. If that is still to come, a clock was ahead. */
const FILES_DUE = `expires <= ?1 OR (expires > ?2 + ${HISTORY_SECONDS + DAY} AND created + ${HISTORY_SECONDS} <= ?1)`;

/** Erasing checks and rewrites the whole file, so a large store does it at most once a month. */
function patience(db: Database): number {
  const size =
    "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
  return (db.query(size).values()[0]?.[0] as number) > LARGE_STORE_BYTES ? GATHERING_DAYS * DAY : 0;
}

export function eraseExpired(db: Database): void {
  const isDue = (time: number): boolean =>
    db.query(`SELECT 1 FROM edits WHERE ${EDITS_DUE} LIMIT 1`).get(time, now()) !== null ||
    queryFiles(db, `SELECT 1 FROM files WHERE ${FILES_DUE} LIMIT 1`).get(time, now()) !== null;
  if (!isDue(now() - patience(db))) return;
  const time = provenTime(db);
  if (!isDue(time) || integrityFaults(db).length > 0) return;
  db.query(`${erasingEarlier(db)} WHERE ${EDITS_DUE}`).run(time, now());
  eraseExpiredComments(db);
  queryFiles(db, `DELETE FROM files WHERE ${FILES_DUE}`).run(time, now());
  scrub(db);
}

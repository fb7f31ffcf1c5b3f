/**
 * A query through a damaged index misses rows without an error, and checking the whole file is too slow for a read.
 * History is a second record of which keys there are, in an index of its own. Where it knows of a key that was not
 * found, the table itself decides.
 */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";

/** One step for each name, however often it has changed. UNION ends the walk in an index that is out of order. */
const KEYS_IN_HISTORY = `
  WITH RECURSIVE names (name) AS (
    SELECT '' UNION SELECT (SELECT min(key) FROM edits WHERE realm = ? AND key > name) FROM names WHERE name NOT NULL
  ) SELECT name FROM names WHERE name > ''`;

export function damagedIndex(what: string): EnvyError {
  return new EnvyError("DAMAGED", `${what}: the store's index is damaged`, "`envy doctor` names the mend");
}

/** Call this for a key that was not found. Throws DAMAGED if it is there all the same. */
export function confirmAbsent(db: Database, { realm, key }: Address): void {
  const last = db.query("SELECT action FROM edits WHERE realm = ? AND key = ? ORDER BY change DESC LIMIT 1");
  if ((last.values(realm, key)[0]?.[0] ?? "dropped") === "dropped") return;
  if (db.query("SELECT 1 FROM variables NOT INDEXED WHERE realm = ? AND key = ?").get(realm, key) === null) return;
  throw damagedIndex(renderAddress({ realm, key }));
}

/** Returns `rows`, once it is sure that the realm has no others. */
export function confirmComplete<Row extends { key: string }>(db: Database, realm: string, rows: Row[]): Row[] {
  const found = new Set(rows.map(({ key }) => key));
  for (const [key] of db.query(KEYS_IN_HISTORY).values(realm) as [string][]) {
    if (!found.has(key)) confirmAbsent(db, { realm, key });
  }
  return rows;
}

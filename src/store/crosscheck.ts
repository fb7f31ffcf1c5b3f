/**
 * A query through a damaged index misses rows without an error, and checking the whole file is too slow for a read.
 * History is a second record of which keys there are, in an index of its own. Where it knows of a key that was not
 * found, the table itself decides.
 */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";

/**
 * One step for each name, however often it has changed. A repeat ends the walk in an index that is out of order. As a
 * recursive query, this would cost every `exec` two temporary tables.
 */
function keysInHistory(db: Database, realm: string): Set<string> {
  const next = db.query("SELECT CAST(min(key) AS TEXT) FROM edits WHERE realm = ? AND key > ?");
  const after = (key: string): string | null => next.values(realm, key)[0]?.[0] as string | null;
  const keys = new Set<string>();
  for (let key = after(""); key !== null && !keys.has(key); key = after(key)) keys.add(key);
  return keys;
}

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
  for (const key of keysInHistory(db, realm)) {
    if (!found.has(key)) confirmAbsent(db, { realm, key });
  }
  return rows;
}

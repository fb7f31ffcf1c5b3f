/**
 * A query through a damaged index misses rows without an error, and checking the whole file is too slow for a read.
 * History is a second record of which keys there are, in an index of its own. Where it knows of a key that was not
 * found, the table itself decides.
 */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";

/** Each step skips the rest of its last key's edits, so a key that has changed very often costs no more than this. */
const EDITS_A_STEP = 200;

/** A repeat ends the walk in an index that is out of order. */
function keysInHistory(db: Database, realm: string): Set<string> {
  const next = db.query(`
    SELECT group_concat(key, char(10))
    FROM (SELECT key FROM edits WHERE realm = ? AND key > ? ORDER BY key LIMIT ${EDITS_A_STEP})`);
  const keys = new Set<string>();
  for (let last = ""; ; ) {
    const step = (next.values(realm, last)[0]?.[0] as string | null)?.split("\n") ?? [];
    const isNew = !keys.has(step.at(-1) as string);
    for (const key of step) keys.add(key);
    if (step.length < EDITS_A_STEP || !isNew) return keys;
    last = step.at(-1) as string;
  }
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

/**
 * A query through a damaged index misses rows without an error, and checking the whole file is too slow for a read.
 * History is a second record of which keys there are, in an index of its own. Where it knows of a key that was not
 * found, the table itself decides.
 */
import type { Database } from "bun:sqlite";
import { COMMENTS } from "../base/change";
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";

/** Each step skips the rest of its last key's edits, so a key that has changed very often costs no more than this. */
const EDITS_A_STEP = 200;

/** To look up more dropped keys than this, one by one, takes longer than to go through the table. */
const MAX_LOOKUPS = 50;

/** The keys that history has, apart from those `found`. It stops once there are too many to look up. */
function othersInHistory(db: Database, realm: string, found: Set<string>): Set<string> {
  const next = db.query(`
    SELECT group_concat(key, char(10))
    FROM (SELECT key FROM edits WHERE realm = ? AND key > ? ORDER BY key LIMIT ${EDITS_A_STEP})`);
  const others = new Set<string>();
  // A repeat ends the walk in an index that is out of order.
  for (let last: string = COMMENTS, ends = new Set<string>(); !ends.has(last) && others.size <= MAX_LOOKUPS; ) {
    ends.add(last);
    const step = (next.values(realm, last)[0]?.[0] as string | null)?.split("\n") ?? [];
    for (const key of step) if (!found.has(key)) others.add(key);
    if (step.length === EDITS_A_STEP) last = step.at(-1) as string;
  }
  return others;
}

export function damagedIndex(what: string): EnvyError {
  return new EnvyError("DAMAGED", `${what}: the store's index is damaged`, "`envy doctor` tells you how to repair it");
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
  const others = othersInHistory(db, realm, found);
  if (others.size <= MAX_LOOKUPS) {
    for (const key of others) confirmAbsent(db, { realm, key });
    return rows;
  }
  const inTable = db.query("SELECT key FROM variables NOT INDEXED WHERE realm = ?").values(realm).flat() as string[];
  const hidden = inTable.find((key) => !found.has(key));
  if (hidden !== undefined) throw damagedIndex(renderAddress({ realm, key: hidden }));
  return rows;
}

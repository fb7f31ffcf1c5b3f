/**
 * Where a reference looks when only some realms are named. In `get shop:production/URL`, the host may be in `shop`,
 * so the realms that are linked together with the named ones count too.
 */
import type { Database } from "bun:sqlite";
import { DEFAULT_ENVIRONMENT } from "../base/names";
import type { VariableRow } from "../base/value";
import { getLinks } from "../store/links";
import { getVariables } from "../store/variables";
import type { Vault } from "./vault";

const LOCAL = ":local";

/** Those of `items` for which `score` is highest. */
function best<T>(items: T[], score: (item: T) => number): T[] {
  const highest = items.reduce((most, item) => Math.max(most, score(item)), 0);
  return items.filter((item) => score(item) === highest);
}

/** For a realm that is in no environment: `shop:production` goes with `shop` and `shop:local`, as `init` names them. */
function namedAlike(realm: string): string[] {
  const words = realm.split(":");
  return words.map((_, i) => words.slice(0, i + 1).join(":")).flatMap((name) => [name, name + LOCAL]);
}

/** A realm that several projects use belongs to none of them, so only what all of their links have counts. */
function linkedWith(vault: Vault, db: Database, named: string[]): string[] {
  const shared = ({ realms }: { realms: string[] }): number => named.filter((realm) => realms.includes(realm)).length;
  const stored = best(getLinks(db), shared).filter(shared);
  const most = stored[0] ? shared(stored[0]) : 0;
  // An environment without a stored link counts if it has more of the named realms.
  const derived = most < named.length ? vault.derivedLinks(db, named).filter((link) => shared(link) > most) : [];
  const closest = derived.length > 0 ? best(derived, shared) : stored;
  const links = best(closest, ({ environment }) => Number(environment === DEFAULT_ENVIRONMENT));
  if (!links[0]) return [...new Set(named.flatMap(namedAlike))];
  return links[0].realms.filter((realm) => links.every(({ realms }) => realms.includes(realm)));
}

/** The layers to put under the selected rows, the later winning. */
export function surroundingsOf(vault: Vault, db: Database, selected: VariableRow[]): VariableRow[][] {
  const named = [...new Set(selected.map(({ realm }) => realm))];
  const stem = named.at(-1)?.replace(new RegExp(`${LOCAL}$`), "");
  const isAbove = (realm: string): boolean => realm.startsWith(`${stem}:`);
  const others = linkedWith(vault, db, named).filter((realm) => !named.includes(realm));
  const byKey = Map.groupBy(selected, ({ key }) => key);
  // A key that refers to itself must find only what it hides: not itself, and not what hides it.
  const isBelow = (row: VariableRow): boolean =>
    !byKey.get(row.key)?.some(({ realm }) => realm === row.realm || (isAbove(row.realm) && !named.includes(row.realm)));
  // The realms above the named one only fill in what no other has.
  const order = [...others.filter(isAbove), ...others.filter((realm) => !isAbove(realm)), ...named];
  return order.map((realm) => getVariables(db, realm).filter(isBelow));
}

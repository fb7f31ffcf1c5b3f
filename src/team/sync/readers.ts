/** Which keys refer to which names in one environment, given as its link: its realms, of which the later wins. */
import type { Address } from "../../base/names";
import { hasReferences, textOf, type Value } from "../../base/value";
import { namesIn } from "../../formats/references/syntax";
import { runsCode } from "./guarded";

export type Keys<Item = { value: Value }> = ReadonlyMap<string, Item>;
/** By realm. */
export type RealmValues<Item = { value: Value }> = ReadonlyMap<string, Keys<Item>>;

/** A key that has references or that runs code, with the names that it refers to. */
export interface Reader extends Address {
  names: string[];
  runsCode: boolean;
}

/** A monorepo's root is in thousands of links, so its keys are gone through only once. */
const readersByRealm = new WeakMap<Keys, Reader[]>();

export function readersIn(values: RealmValues, link: string[]): Reader[] {
  return link.flatMap((realm) => {
    const keys = values.get(realm);
    if (!keys) return [];
    const known = readersByRealm.get(keys);
    if (known) return known;
    const all = Array.from(keys, ([key, { value }]) => {
      return { realm, key, names: hasReferences(value) ? namesIn(value) : [], runsCode: runsCode(key, textOf(value)) };
    });
    const readers = all.filter((reader) => reader.runsCode || reader.names.length > 0);
    readersByRealm.set(keys, readers);
    return readers;
  });
}

/**
 * Whether a reference to `name` is sure to end in this environment. A key that refers to itself reads on below, and a
 * key that runs code may be held, and so be missing here.
 */
export function isGiven(values: RealmValues, link: string[], name: string): boolean {
  return link.some((realm) => {
    const value = values.get(realm)?.get(name)?.value;
    if (value === undefined || runsCode(name, textOf(value))) return false;
    return !hasReferences(value) || !namesIn(value).includes(name);
  });
}

/** `start`, and all that the edges lead to from there. */
function reachable(start: string[], edges: [from: string, to: string][]): Set<string> {
  const [reached, byStart] = [new Set(start), Map.groupBy(edges, ([from]) => from)];
  for (const name of reached) for (const [, to] of byStart.get(name) ?? []) reached.add(to);
  return reached;
}

/** These names, and the keys that read one of them, directly or through other references. */
export function withTheirReaders(names: string[], readers: Reader[]): Set<string> {
  return reachable(
    names,
    readers.flatMap(({ key, names }) => names.map((name): [string, string] => [name, key])),
  );
}

/** The names that a key which runs code is made of, as `FLAGS` is for `NODE_OPTIONS=${FLAGS}`. */
export function partsOfCode(readers: Reader[]): Set<string> {
  return reachable(
    readers.flatMap(({ runsCode, names }) => (runsCode ? names : [])),
    readers.flatMap(({ key, names }) => names.map((name): [string, string] => [key, name])),
  );
}

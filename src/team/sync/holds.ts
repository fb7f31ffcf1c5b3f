/** A hold is a key, or a whole realm, that a sync leaves as it is on both sides until the user decides. */
import { sorted } from "../../base/names";
import type { Danger } from "./consent";
import type { Snapshot } from "./merge";

export interface HoldAddress {
  realm: string;
  /** Null for a whole realm. */
  key: string | null;
}

export interface Hold extends HoldAddress {
  reason:
    | "conflict"
    | Danger
    | "links"
    | "format"
    | "reader"
    | "taken"
    | "other-team"
    | "reserved"
    | "dropped"
    | "replaced";
}

export function renderHeld({ realm, key }: HoldAddress): string {
  return key === null ? realm : `${realm}/${key}`;
}

/** An address as the key of a map. A name can hold a slash, but no line feed. */
export function idOf({ realm, key }: HoldAddress): string {
  return `${realm}\n${key ?? ""}`;
}

/** The last item for each address. */
export function distinct<T extends HoldAddress>(items: T[]): T[] {
  return [...new Map(items.map((item) => [idOf(item), item])).values()];
}

/** For each hold, by `idOf`: a hash of the team's side as the user was last shown it. */
export type Shown = ReadonlyMap<string, string>;

export function addressesIn(shown: Shown): HoldAddress[] {
  return Array.from(shown.keys(), (id) => {
    const [realm = "", key] = id.split("\n");
    return { realm, key: key || null };
  });
}

function hashOfSide(theirs: Snapshot, { realm, key }: HoldAddress): string {
  const hashes = theirs.get(realm) ?? new Map();
  return key === null ? Bun.SHA256.hash(JSON.stringify(sorted(hashes)), "hex") : (hashes.get(key) ?? "");
}

export function shownOf(held: Hold[], theirs: Snapshot): Shown {
  return new Map(held.map((hold) => [idOf(hold), hashOfSide(theirs, hold)]));
}

/** Whether the team's side is no longer the one that was shown. Undefined if none was shown. */
export function hasChanged(shown: Shown, theirs: Snapshot, address: HoldAddress): boolean | undefined {
  const seen = shown.get(idOf(address));
  return seen === undefined ? undefined : seen !== hashOfSide(theirs, address);
}

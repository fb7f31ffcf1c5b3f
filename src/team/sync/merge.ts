/** The three-way merge of a sync. It sees only keyed hashes, and no clock. */

import type { Edit } from "../../base/change";
import { type Address, byBytes, sorted } from "../../base/names";
import { actionBetween, differences } from "../../realms/diff";
import type { Danger } from "./consent";

/** The hash of each key's value. */
export type Hashes = Map<string, string>;
/** Hashes by realm. */
export type Snapshot = ReadonlyMap<string, Hashes>;
export type Side = "mine" | "theirs";

export interface Hold {
  realm: string;
  /** Null for a whole realm. */
  key: string | null;
  reason: "conflict" | Danger | "format" | "reader" | "taken" | "other-team" | "dropped" | "replaced";
}

export function renderHeld({ realm, key }: HoldAddress): string {
  return key === null ? realm : `${realm}/${key}`;
}

/** The team's side of each hold: a key's hash by `realm\nkey`, or a whole realm's by `realm\n`. */
export type Shown = ReadonlyMap<string, string>;

export interface Sides {
  /** As at the last sync. It has the realms that are the team's here. */
  base: Snapshot;
  mine: Snapshot;
  theirs: Snapshot;
  /** What the team had when a copy of this store sent entries that this one knows nothing of. */
  twins: readonly Snapshot[];
  shown: Shown;
}

export interface MergePolicy {
  canWrite: boolean;
  /** The user's word on just this key, or on a realm, where it would be held. */
  decide(realm: string, key: string | null): Side | undefined;
  /** Why the team's side of a key needs the user's consent. */
  dangerOf(address: Address): Danger | undefined;
  /** The team's format can hold the local value. */
  fits(address: Address): boolean;
  /** Why a realm that is new here cannot have its name, other than a local realm of that name. */
  obstacle(realm: string): "other-team" | "taken" | undefined;
  /** Since the last sync, the local realm has got contents that may never have been meant for the team. */
  wasReplaced(realm: string): boolean;
  /** It was held as a reader's own change, which a new role does not send by itself. */
  wasReaders(address: Address): boolean;
}

export interface MergeResult {
  receive: Edit[];
  send: Edit[];
  held: Hold[];
  /** Once `receive` has been applied, and before `send` has arrived. */
  base: Map<string, Hashes>;
  /** Realms that were dropped here, and are to be taken out of the team. */
  unshare: string[];
  /** Realms that were held as a whole until now, or are new here. */
  adopted: string[];
  /** The holds that were not decided as the user said, because the team's side is no longer the one that they saw. */
  overtaken: Hold[];
}

/** Equals no value's hash, so that both sides count as changed. */
const UNKNOWN = "?";
const NOTHING: Hashes = new Map();

function editFrom({ realm, key }: Address, before: string | undefined, after: string | undefined): Edit {
  return { realm, key, action: actionBetween(before, after) };
}

/** What turns `from` into `to`, sorted. */
export function editsBetween(realm: string, from: Hashes, to: Hashes): Edit[] {
  return differences(from, to).map(({ key, action }) => ({ realm, key, action }));
}

function sideOf(remote: Hashes, key: string | null): string {
  return key === null ? Bun.SHA256.hash(JSON.stringify(sorted(remote)), "hex") : (remote.get(key) ?? "");
}

/** What a hold is about. */
export type HoldAddress = Pick<Hold, "realm" | "key">;

function shownName({ realm, key }: HoldAddress): string {
  return `${realm}\n${key ?? ""}`;
}

/** What is held or has been shown, each once. */
export function heldOrShown(held: readonly Hold[], shown: Shown): HoldAddress[] {
  return Array.from(new Set([...held.map(shownName), ...shown.keys()]), (name) => {
    const [realm = "", key] = name.split("\n");
    return { realm, key: key || null };
  });
}

export function shownOf(held: Hold[], theirs: Snapshot): Shown {
  return new Map(held.map((hold) => [shownName(hold), sideOf(theirs.get(hold.realm) ?? NOTHING, hold.key)]));
}

/** Whether the team's side of a key, or of the realm, is not the one that was shown. Undefined if none was. */
function hasChanged({ shown, theirs }: Sides, realm: string, key: string | null): boolean | undefined {
  const seen = shown.get(shownName({ realm, key }));
  return seen === undefined ? undefined : seen !== sideOf(theirs.get(realm) ?? NOTHING, key);
}

/** `wasHeld` says that the whole realm was, so that the user's word counts for any of its keys. */
function mergeKeys(
  realm: string,
  base: Hashes,
  wasHeld: boolean,
  sides: Sides,
  policy: MergePolicy,
  merged: MergeResult,
): void {
  const { mine, theirs, twins, shown } = sides;
  const [local, remote] = [mine.get(realm) ?? NOTHING, theirs.get(realm) ?? NOTHING];
  const realmHasChanged = hasChanged(sides, realm, null);
  const isAnyShown = shown.keys().some((name) => name.startsWith(`${realm}\n`));
  const next = new Map(remote);
  for (const { key } of editsBetween(realm, local, remote)) {
    const [ours, others] = [local.get(key), remote.get(key)];
    let common = base.get(key);
    // An unsent change in an old copy of the store may have been sent long ago, and replaced since.
    const since =
      ours === common || wasHeld ? [] : twins.flatMap((twin) => (twin.has(realm) ? [twin.get(realm)?.get(key)] : []));
    if (since.some((hash) => hash !== common)) common = since.includes(ours) ? ours : UNKNOWN;
    const keyHasChanged = wasHeld ? false : (hasChanged(sides, realm, key) ?? realmHasChanged);
    // Where the team has gone back to the common value, the value that the user meant to give up would be sent.
    if (keyHasChanged && ours !== common && others === common) {
      if ((policy.decide(realm, key) ?? policy.decide(realm, null)) === "theirs") common = UNKNOWN;
    }

    let reason: Hold["reason"] | undefined;
    if (ours === common) reason = policy.dangerOf({ realm, key });
    else if (others !== common) reason = "conflict";
    else if (!policy.canWrite || policy.wasReaders({ realm, key })) reason = "reader";
    else if (!policy.fits({ realm, key })) reason = "format";
    const word = reason || wasHeld ? policy.decide(realm, key) : undefined;
    const wish = word ?? (reason ? policy.decide(realm, null) : ours === common ? "theirs" : "mine");
    // A word on the realm is about the holds that were shown, if any were.
    const isOvertaken = reason && wish && (keyHasChanged ?? (!word && isAnyShown));
    if (isOvertaken) merged.overtaken.push({ realm, key, reason: reason as Hold["reason"] });
    const side = isOvertaken ? undefined : wish;

    if (side === "theirs") merged.receive.push(editFrom({ realm, key }, ours, others));
    else if (side === "mine" && policy.canWrite && policy.fits({ realm, key }))
      merged.send.push(editFrom({ realm, key }, others, ours));
    else {
      merged.held.push({ realm, key, reason: side === "mine" && policy.canWrite ? "format" : (reason ?? "reader") });
      if (common === undefined) next.delete(key);
      else next.set(key, common);
    }
  }
  merged.base.set(realm, next);
}

function realmHold(realm: string, { base, mine, theirs }: Sides, policy: MergePolicy): Hold["reason"] | undefined {
  const [common, local] = [base.get(realm), mine.get(realm)];
  const differsFrom = (other: Hashes): boolean => local !== undefined && editsBetween(realm, local, other).length > 0;
  if (!common) return policy.obstacle(realm) ?? (differsFrom(theirs.get(realm) as Hashes) ? "taken" : undefined);
  if (!local) return "dropped";
  return differsFrom(common) && differsFrom(theirs.get(realm) as Hashes) && policy.wasReplaced(realm)
    ? "replaced"
    : undefined;
}

/** A realm that the team no longer has is left as it is, and leaves the base. */
export function merge(sides: Sides, policy: MergePolicy): MergeResult {
  const merged: MergeResult = {
    receive: [],
    send: [],
    held: [],
    base: new Map(),
    unshare: [],
    adopted: [],
    overtaken: [],
  };
  for (const [realm, remote] of [...sides.theirs].sort(([a], [b]) => byBytes(a, b))) {
    const [common, local] = [sides.base.get(realm), sides.mine.get(realm)];
    const reason = realmHold(realm, sides, policy);
    const wish = reason && reason !== "other-team" ? policy.decide(realm, null) : undefined;
    // Taking a dropped realm out must not discard changes that this store has yet to receive.
    const wouldDiscard = wish === "mine" && common && !local && editsBetween(realm, common, remote).length > 0;
    const isOvertaken = wish && (wouldDiscard || hasChanged(sides, realm, null));
    if (reason && isOvertaken) merged.overtaken.push({ realm, key: null, reason });
    const side = isOvertaken || (wish === "mine" && !policy.canWrite) ? undefined : wish;
    if (!reason) {
      mergeKeys(realm, common ?? local ?? NOTHING, false, sides, policy, merged);
    } else if (side === "theirs") {
      // Nothing here counts as a change, so none of it is sent.
      mergeKeys(realm, local ?? NOTHING, true, sides, policy, merged);
    } else if (side === "mine" && (local || !common)) {
      // A realm that only has the team's name drops none of the team's keys.
      mergeKeys(realm, common ?? new Map([...remote].filter(([key]) => local?.has(key))), true, sides, policy, merged);
    } else {
      if (side === "mine") merged.unshare.push(realm);
      else merged.held.push({ realm, key: null, reason });
      if (common) merged.base.set(realm, common);
      continue;
    }
    if (reason || !common) merged.adopted.push(realm);
  }
  return merged;
}

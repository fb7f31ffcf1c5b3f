/** The three-way merge of a sync. It sees only keyed hashes, and no clock. */
import type { Edit } from "../../base/change";
import { byBytes } from "../../base/names";
import { actionBetween, differences } from "../../realms/diff";
import { addressesIn, type Hold, hasChanged, type Shown } from "./holds";
import { classify, type Decision, findCommon, type KeyPolicy, type Side, settle } from "./merge-key";

/** The hash of each key's value. */
export type Hashes = Map<string, string>;
/** Hashes by realm. */
export type Snapshot = ReadonlyMap<string, Hashes>;

export interface Sides {
  /** The team's realms as they were here after the last sync. */
  base: Snapshot;
  mine: Snapshot;
  theirs: Snapshot;
  /** What the team had after each entry that a copy of this store file has sent since the last sync. */
  sentByCopies: readonly Snapshot[];
  shown: Shown;
}

export interface MergePolicy extends KeyPolicy {
  /** The side that the user has chosen for exactly this key, or with null for the realm. */
  decide(realm: string, key: string | null): Side | undefined;
  /** Why a realm cannot be the team's here, other than a local realm of that name. Only `reserved` counts if it is already. */
  obstacle(realm: string): "reserved" | "other-team" | "taken" | undefined;
  /** Since the last sync, the local realm has got contents that may never have been meant for the team. */
  wasReplaced(realm: string): boolean;
}

export interface MergeResult {
  receive: Edit[];
  send: Edit[];
  held: Hold[];
  /** The next base, once `receive` has been applied and before `send` has arrived. */
  base: Map<string, Hashes>;
  /** Realms that were dropped here, and are to be taken out of the team. */
  unshare: string[];
  /** Realms that were held as a whole until now, or are new here. */
  adopted: string[];
  /** Holds that stay against the user's decision, because the team's side is no longer the one that they saw. */
  overtaken: Hold[];
}

const NOTHING: Hashes = new Map();

/** What turns `from` into `to`, sorted. */
export function editsBetween(realm: string, from: Hashes, to: Hashes): Edit[] {
  return differences(from, to).map(({ key, action }) => ({ realm, key, action }));
}

/** `wasHeld` says that the whole realm was held until now. The user may then decide any of its keys, held or not. */
function mergeKeys(
  realm: string,
  base: Hashes,
  wasHeld: boolean,
  sides: Sides,
  policy: MergePolicy,
  merged: MergeResult,
): void {
  const next = new Map(sides.theirs.get(realm));
  const copies = wasHeld ? [] : sides.sentByCopies.flatMap((snapshot) => snapshot.get(realm) ?? []);
  const realmHasChanged = hasChanged(sides.shown, sides.theirs, { realm, key: null });
  const isAnyShown = addressesIn(sides.shown).some((address) => address.realm === realm);
  for (const { key, before: mine, after: theirs } of differences(sides.mine.get(realm) ?? NOTHING, next)) {
    const address = { realm, key };
    const keyHasChanged = !wasHeld && (hasChanged(sides.shown, sides.theirs, address) ?? realmHasChanged);
    const decisionOn = (isHeld: boolean): Decision | undefined => {
      const forKey = isHeld || wasHeld ? policy.decide(realm, key) : undefined;
      const side = forKey ?? (isHeld ? policy.decide(realm, null) : undefined);
      // If the user has seen some of a realm's holds, a decision on the realm does not cover others.
      return side && { side, isOutdated: keyHasChanged ?? (!forKey && isAnyShown) };
    };
    const isGivenUp = (): boolean => keyHasChanged === true && decisionOn(true)?.side === "theirs";

    const common = findCommon(
      { base: base.get(key), mine, theirs },
      copies.map((hashes) => hashes.get(key)),
      isGivenUp,
    );
    const verdict = classify(address, { common, mine, theirs }, policy);
    const decision = decisionOn(verdict.reason !== undefined);
    const { side, reason } = settle(address, verdict, decision, policy);

    if (side === "theirs") merged.receive.push({ ...address, action: actionBetween(mine, theirs) });
    if (side === "mine") merged.send.push({ ...address, action: actionBetween(theirs, mine) });
    if (reason) {
      merged.held.push({ ...address, reason });
      if (decision?.isOutdated) merged.overtaken.push({ ...address, reason });
      if (common === undefined) next.delete(key);
      else next.set(key, common);
    }
  }
  merged.base.set(realm, next);
}

/** Why a realm is held as a whole, if it is. */
function realmHold(realm: string, { base, mine, theirs }: Sides, policy: MergePolicy): Hold["reason"] | undefined {
  const [common, local] = [base.get(realm), mine.get(realm)];
  const differsFrom = (other: Hashes): boolean => local !== undefined && editsBetween(realm, local, other).length > 0;
  const obstacle = policy.obstacle(realm);
  if (!common || obstacle === "reserved")
    return obstacle ?? (differsFrom(theirs.get(realm) as Hashes) ? "taken" : undefined);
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
    const wish = reason && reason !== "other-team" && reason !== "reserved" ? policy.decide(realm, null) : undefined;
    // Taking a dropped realm out must not discard changes that this store has yet to receive.
    const wouldDiscard = wish === "mine" && common && !local && editsBetween(realm, common, remote).length > 0;
    const isOvertaken = wish && (wouldDiscard || hasChanged(sides.shown, sides.theirs, { realm, key: null }));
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
      if (common && reason !== "reserved") merged.base.set(realm, common);
      continue;
    }
    if (reason || !common) merged.adopted.push(realm);
  }
  return merged;
}

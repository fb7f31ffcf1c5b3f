/** Merging one key whose value differs between this store and the team: `findCommon`, `classify`, and then `settle`. */
import type { Address } from "../../base/names";
import type { Danger } from "./consent";
import type { Hold } from "./holds";

export type Side = "mine" | "theirs";
/** The hash of a value. Undefined stands for a key that is not there. */
type Hash = string | undefined;

/** Equals no value's hash, so that both sides count as changed. */
export const UNKNOWN = "?";

/**
 * Step 1: the value that both sides started from. That is usually the `base`, the value at the last sync.
 * @param sentByCopies What the team had after each entry that a copy of this store has sent since.
 * @param isGivenUp Whether the user has chosen the team's side of a hold, and the team has changed its value since.
 */
export function findCommon(
  { base, mine, theirs }: Record<"base" | Side, Hash>,
  sentByCopies: Hash[],
  isGivenUp: () => boolean,
): Hash {
  if (mine === base) return base;
  // A change that looks unsent in an old copy of the store may have been sent long ago, and replaced since.
  if (sentByCopies.some((hash) => hash !== base)) return sentByCopies.includes(mine) ? mine : UNKNOWN;
  // If the team has gone back to the base, the value that the user wants to give up would be sent as a change.
  return theirs === base && isGivenUp() ? UNKNOWN : base;
}

export interface KeyPolicy {
  canWrite: boolean;
  /** Why the team's side of a key needs the user's consent. */
  dangerOf(address: Address): Danger | undefined;
  /** Whether the team's format can hold the local value. */
  fits(address: Address): boolean;
  /** Whether it was held as a reader's own change. Becoming a writer does not send those. */
  wasReaders(address: Address): boolean;
}

/** Either the side whose value is to be used, or the reason why the key is held. */
export type Verdict = { side: Side; reason?: undefined } | { side?: undefined; reason: Hold["reason"] };

/** Step 2: what happens to the key if the user decides nothing. */
export function classify(
  address: Address,
  { common, mine, theirs }: Record<"common" | Side, Hash>,
  policy: KeyPolicy,
): Verdict {
  if (mine === common) {
    const reason = policy.dangerOf(address);
    return reason ? { reason } : { side: "theirs" };
  }
  if (theirs !== common) return { reason: "conflict" };
  if (!policy.canWrite || policy.wasReaders(address)) return { reason: "reader" };
  return policy.fits(address) ? { side: "mine" } : { reason: "format" };
}

/** What `--mine` or `--theirs` says about a key. */
export interface Decision {
  side: Side;
  /** The team's value is no longer the one that the user saw when they decided. */
  isOutdated: boolean;
}

/** Step 3: the verdict after the user's decision. No decision can send what the team would not take. */
export function settle(address: Address, verdict: Verdict, decision: Decision | undefined, policy: KeyPolicy): Verdict {
  if (!decision || decision.isOutdated) return verdict;
  if (decision.side === "theirs") return { side: "theirs" };
  if (!policy.canWrite) return { reason: verdict.reason ?? "reader" };
  return policy.fits(address) ? { side: "mine" } : { reason: "format" };
}

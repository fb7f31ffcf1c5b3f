import type { Edit } from "../../base/change";
import type { Address } from "../../base/names";
import type { Value } from "../../base/value";
import type { Team } from "../record";
import type { Danger } from "./consent";
import type { Hold } from "./holds";

export interface SyncOptions {
  dryRun?: boolean;
  /** Only receive. What has changed here stays unsent. */
  pull?: boolean;
  /** Values that would need consent are taken, and named in the report. */
  isJoining?: boolean;
  /** Values that would need consent are taken only as they were when the token was made. */
  isToken?: boolean;
  /** The caller only names what is held, as `run --sync` does. So this does not count as showing it. */
  isAside?: boolean;
  /** Empty realms that count as not being here, so that the team's take their place. */
  vacant?: string[];
  /** Realms and keys for which that side wins, where they would be held. */
  mine?: string[];
  theirs?: string[];
}

/** The two sides of a held key. Only the user's own request may show the values. */
export interface HeldKey {
  key: string;
  /** Who gave the team its value. */
  by: string | null;
  mine: Value | null;
  theirs: Value | null;
}

export interface Report {
  team: string;
  received: (Edit & { by: string })[];
  sent: Edit[];
  /** What a pull has left to send. */
  unsent: Edit[];
  held: (Hold & { differences: HeldKey[] })[];
  /** Realms that are now the team's here, and those that no longer are. */
  joined: string[];
  left: string[];
  /** The environments that a teammate has made stand alone. */
  nowAlone: string[];
  /** What needs consent, and was taken without being named. */
  risky: (Address & { danger: Danger })[];
  /** Holds that `mine` or `theirs` did not decide, because the team's side is not the one that was shown. */
  overtaken: Hold[];
  /** What was sent although a removed member knows it. */
  marked: Team["marked"];
  /** What was sent although it leaves a reference to a name that the team lacks. */
  dangling: Address[];
  /** The paths of `mine` and `theirs` that decided something. */
  decided: Set<string>;
  /** What went wrong after the store had been written. */
  error?: unknown;
}

export function emptyReport({ name }: Pick<Team, "name">): Report {
  return {
    team: name,
    received: [],
    sent: [],
    unsent: [],
    held: [],
    joined: [],
    left: [],
    nowAlone: [],
    risky: [],
    overtaken: [],
    marked: [],
    dangling: [],
    decided: new Set(),
  };
}

/** One report of two rounds: what came in adds up, and the later round says what is sent and held. */
export function followedBy(first: Report | undefined, second: Report): Report {
  if (!first) return second;
  return {
    ...second,
    received: [...first.received, ...second.received],
    joined: [...first.joined, ...second.joined],
    left: [...first.left, ...second.left],
    nowAlone: [...first.nowAlone, ...second.nowAlone],
    risky: [...first.risky, ...second.risky],
    decided: first.decided.union(second.decided),
  };
}

export function settledAt(commit: string | undefined, change: number): string {
  // Version 0.3.0 wrote this without the word at its end. It did not note kept environments, so its result does not count.
  return `${commit} ${change} kept`;
}

import type { Edit } from "../../base/change";
import type { Team } from "../record";
import type { Hold } from "./merge";

export interface SyncOptions {
  dryRun?: boolean;
  /** Variables that run code are taken, and named in the report. */
  isJoining?: boolean;
  /** Realms and keys for which that side wins, where they would be held. */
  mine?: string[];
  theirs?: string[];
}

/** The two sides of a held key. Only the user's own request may show the values. */
export interface HeldKey {
  key: string;
  /** Who gave the team its value. */
  by: string | null;
  mine: string | null;
  theirs: string | null;
}

export interface Report {
  team: string;
  received: (Edit & { by: string })[];
  sent: Edit[];
  held: (Hold & { differences: HeldKey[] })[];
  /** Realms that are now the team's here, and those that no longer are. */
  joined: string[];
  left: string[];
  /** Variables that can run code, and were taken without being named. */
  guarded: string[];
  /** The paths of `mine` and `theirs` that decided something. */
  decided: Set<string>;
  /** What went wrong after the store had been written. */
  error?: unknown;
}

export function emptyReport({ name }: Pick<Team, "name">): Report {
  return { team: name, received: [], sent: [], held: [], joined: [], left: [], guarded: [], decided: new Set() };
}

/** One report of two rounds: what came in adds up, and the later round says what is sent and held. */
export function followedBy(first: Report | undefined, second: Report): Report {
  if (!first) return second;
  return {
    ...second,
    received: [...first.received, ...second.received],
    joined: [...first.joined, ...second.joined],
    left: [...first.left, ...second.left],
    guarded: [...first.guarded, ...second.guarded],
    decided: first.decided.union(second.decided),
  };
}

export function settledAt(commit: string | undefined, change: number): string {
  return `${commit} ${change}`;
}

import type { Edit } from "../store/changes";
import type { Hold } from "./merge";
import type { Team } from "./record";

export interface SyncOptions {
  dryRun?: boolean;
  /** Realms and keys for which that side wins, where they would be held. */
  mine?: string[];
  theirs?: string[];
}

export interface Report {
  team: string;
  received: (Edit & { by: string })[];
  sent: Edit[];
  /** With each side's value, which only the user's own request may show. */
  held: (Hold & { by: string | null; mine: string | null; theirs: string | null })[];
  /** Realms that are now the team's here, and those that no longer are. */
  joined: string[];
  left: string[];
  /** Variables that can run code, and were taken in joining. */
  guarded: string[];
  /** The paths of `mine` and `theirs` that decided something. */
  decided: Set<string>;
  /** What went wrong after the store had been written. */
  error?: unknown;
}

export function emptyReport({ name }: Pick<Team, "name">): Report {
  return { team: name, received: [], sent: [], held: [], joined: [], left: [], guarded: [], decided: new Set() };
}

export function settledAt(commit: string | undefined, change: number): string {
  return `${commit} ${change}`;
}

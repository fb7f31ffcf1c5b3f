/** Whether a project's teams need a sync. It reaches no remote, and starts no git. */
import { join } from "node:path";
import { getLastChange } from "../store/changes";
import { getTeam, getTeamNames } from "../store/teams";
import type { Vault } from "../vault/vault";
import { hasObject, type Ref, readRef, trackedBranches } from "./git/files";
import { FETCHED, mirrorPath } from "./git/mirror";
import type { Team } from "./record";
import { type Status, statusOfRealms } from "./status";
import { loadTeam } from "./stored";

export interface News extends Status {
  /** A `git pull` has brought an entry that this store has not merged. */
  isBehind: boolean;
}

/** A sync does not move the clone's branch, so one that merely differs may well be the older. */
function isNewer(vault: Vault, { id, pin, synced }: Team, pulled: Ref): boolean {
  if (pulled.commit === pin.commit || pulled.written < (synced ?? 0)) return false;
  const mirror = mirrorPath(vault, id);
  const fetched = readRef(join(mirror, FETCHED));
  // A dry run fetches without merging.
  const isUnmerged = fetched && fetched.commit !== pin.commit && fetched.written > (synced ?? 0);
  return isUnmerged || !hasObject(mirror, pulled.commit);
}

/** The teams that have any of these realms, for a project in `directory`. */
export async function newsOf(vault: Vault, directory: string, realms: string[]): Promise<News[]> {
  const branches = trackedBranches(directory);
  const news: News[] = [];
  for (const status of await statusOfRealms(vault, realms)) {
    const pulled = branches.filter(({ team }) => team === status.name);
    const team = pulled.length > 0 && (await loadTeam(vault, status.name));
    news.push({ ...status, isBehind: team && pulled.some((ref) => isNewer(vault, team, ref)) });
  }
  return news;
}

/** It stays the same for as long as the news do, and needs no key. */
export function stampOfNews(vault: Vault, directory: string): string {
  const stored = vault.read((db) => [
    getLastChange(db),
    ...getTeamNames(db).map((name) => Bun.hash(getTeam(db, name)?.sealed ?? "")),
  ]);
  return [...stored, ...trackedBranches(directory).map(({ commit }) => commit)].join(" ");
}

/** The teams that the clone around `directory` has a branch of, and that this store is not in. */
export function teamsToJoin(vault: Vault, directory: string): string[] {
  const names = new Set(trackedBranches(directory).map(({ team }) => team));
  return [...names.difference(new Set(vault.read(getTeamNames)))].sort();
}

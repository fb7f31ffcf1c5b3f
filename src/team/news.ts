/** Whether a project's teams need a sync. It reaches no remote, and starts no git. */
import { join } from "node:path";
import { getLastChange } from "../store/changes";
import { getTeam, getTeamNames } from "../store/teams";
import type { Vault } from "../vault/vault";
import { hasObject, type Ref, readRef, trackedBranches } from "./git/files";
import { FETCHED, mirrorPath } from "./git/mirror";
import type { Team } from "./record";
import { teamOf } from "./shared-realms";
import { type Status, statusOf } from "./status";
import { loadTeam } from "./stored";

export interface News extends Status {
  /** A `git pull` has brought an entry that this store has not merged. */
  isBehind: boolean;
  /** The realms that have left the team, and are in no other. */
  departed: string[];
}

/** Whether the clone has fetched an entry that this store has not merged. After a sync, the clone's is the older one. */
function isNewer(vault: Vault, { id, pin, synced }: Team, pulled: Ref): boolean {
  if (pulled.commit === pin.commit || pulled.written < (synced ?? 0)) return false;
  const mirror = mirrorPath(vault, id);
  const fetched = readRef(join(mirror, FETCHED));
  // A dry run fetches without merging.
  const isUnmerged = fetched && fetched.commit !== pin.commit && fetched.written > (synced ?? 0);
  return isUnmerged || !hasObject(mirror, pulled.commit);
}

/** The teams that have any of these realms, each with what is unsent, held and marked in those realms alone. */
export async function newsOf(vault: Vault, directory: string, realms: string[]): Promise<News[]> {
  const [branches, wanted] = [trackedBranches(directory), new Set(realms)];
  const among = <T extends { realm: string }>(items: readonly T[]): T[] =>
    items.filter(({ realm }) => wanted.has(realm));
  const news: News[] = [];
  for (const name of vault.read(getTeamNames)) {
    const team = await loadTeam(vault, name);
    const departed = team.departed.filter((realm) => wanted.has(realm) && teamOf(vault, realm) === undefined);
    if (!realms.some((realm) => team.base.has(realm)) && among(team.held).length + departed.length === 0) continue;
    const { unsent, held, marked, ...status } = await statusOf(vault, team);
    const isBehind = branches.some((ref) => ref.team === name && isNewer(vault, team, ref));
    news.push({ ...status, unsent: among(unsent), held: among(held), marked: among(marked), isBehind, departed });
  }
  return news;
}

/** A text that changes whenever `newsOf` may give another result. It needs no key. */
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

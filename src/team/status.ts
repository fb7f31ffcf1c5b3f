/** What a store knows of its teams without asking a remote. */

import type { Edit } from "../base/change";
import { type Finding, finding } from "../base/finding";
import { renderAddress } from "../base/names";
import { count, listed } from "../base/text";
import { getTeamNames } from "../store/teams";
import type { Vault } from "../vault/vault";
import { hasRole, type NamedMember } from "./format/names";
import type { Team } from "./record";
import { loadTeam } from "./stored";
import { readLocal, snapshotOf } from "./sync/local";
import { editsBetween, renderHeld } from "./sync/merge";

export interface Status extends Pick<Team, "synced" | "held" | "marked"> {
  name: string;
  url: string;
  members: (NamedMember & { self: boolean })[];
  realms: string[];
  unsent: Edit[];
}

export async function statusOf(vault: Vault, name: string): Promise<Status> {
  const team = await loadTeam(vault, name);
  const key = await vault.unlock();
  const { values } = await vault.read((db) => readLocal(vault, db, key, team.base.keys()));
  const mine = snapshotOf(team, values);
  const held = new Set(team.held.map(({ realm, key }) => `${realm}\n${key ?? ""}`));
  const unsent = [...team.base]
    .flatMap(([realm, base]): Edit[] => {
      const local = mine.get(realm);
      return local ? editsBetween(realm, base, local) : [{ realm, key: "", action: "dropped" }];
    })
    .filter(({ realm, key }) => !held.has(`${realm}\n`) && !held.has(`${realm}\n${key}`));
  const members = team.members.map((member) => ({ ...member, self: member.id === team.keys.id }));
  const { synced, marked } = team;
  return {
    name,
    url: team.remote.url,
    members,
    realms: [...team.base.keys()].sort(),
    synced,
    unsent,
    held: team.held,
    marked,
  };
}

/** Of one team, or else of all. */
export async function statusOfEach(vault: Vault, only: string | undefined): Promise<Status[]> {
  const statuses: Status[] = [];
  for (const name of only === undefined ? vault.read(getTeamNames) : [only]) statuses.push(await statusOf(vault, name));
  return statuses;
}

/** The teams that have any of these realms, each with what is unsent, held and marked in them alone. */
export async function statusOfRealms(vault: Vault, realms: string[]): Promise<Status[]> {
  const among = <T extends { realm: string }>(items: readonly T[]): T[] =>
    items.filter(({ realm }) => realms.includes(realm));
  const statuses: Status[] = [];
  for (const name of vault.read(getTeamNames)) {
    const team = await loadTeam(vault, name);
    if (!realms.some((realm) => team.base.has(realm)) && among(team.held).length === 0) continue;
    const status = await statusOf(vault, name);
    statuses.push({ ...status, unsent: among(status.unsent), held: among(status.held), marked: among(status.marked) });
  }
  return statuses;
}

function findingsOf({ name, members, keys, marked, held }: Team): Finding[] {
  const findings: Finding[] = [];
  const warn = (message: string, fix: string): number =>
    findings.push(finding("teams", "warning", `team ${name}: ${message}`, fix));
  if (marked.length > 0) {
    warn(
      `a removed member could read ${listed(marked.map(renderAddress))}`,
      "replace each at its source, then envy add and envy sync",
    );
  }
  if (held.length > 0) warn(`held back: ${listed(held.map(renderHeld))}`, `envy sync ${name}`);
  if (hasRole(members, keys.id, "admin") && members.filter(({ role }) => role === "admin").length === 1) {
    warn("this store is its only admin; keep an admin token on paper", `envy team token ${name} paper --role admin`);
  }
  return findings.length > 0
    ? findings
    : [finding("teams", "ok", `team ${name}: ${count(members.length, "member")}, nothing held`)];
}

/** For doctor, whose other checks report a team that is damaged. */
export async function examineTeams(vault: Vault): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    for (const name of vault.read(getTeamNames)) {
      await vault.unlock(true);
      findings.push(...(await loadTeam(vault, name).then(findingsOf, () => [])));
    }
  } catch {
    // The store does not open, which has its own finding.
  }
  return findings;
}

/** What a store knows of its teams without asking a remote. */

import type { Edit } from "../base/change";
import { linkCommand } from "../base/env-files";
import { type Finding, finding } from "../base/finding";
import { renderAddress } from "../base/names";
import { count, listed, shellWord } from "../base/text";
import { getLinksBeforeMoves } from "../store/links";
import { getTeamNames } from "../store/teams";
import { realmExists } from "../vault/listing";
import type { Vault } from "../vault/vault";
import { hasRole, type NamedMember } from "./format/names";
import type { Team } from "./record";
import { loadTeam } from "./stored";
import { readLocal, snapshotOf } from "./sync/local";
import { markOf } from "./sync/marks";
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
  // A value that has just been brought back is marked before it is sent.
  const back = [...values].flatMap(([realm, keys]) =>
    [...keys].flatMap(([key, { value }]) => {
      const mark = markOf(team, { realm, key }, value);
      return mark ? [{ realm, key, mark }] : [];
    }),
  );
  const marked = [...new Map([...team.marked, ...back].map((item) => [`${item.realm}\n${item.key}`, item])).values()];
  const { synced } = team;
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

/** The realms here that are held because a team has one of that name. */
export async function takenNames(vault: Vault): Promise<string[]> {
  const names: string[] = [];
  for (const name of vault.read(getTeamNames)) {
    const { held = [] } = (await loadTeam(vault, name).catch(() => undefined)) ?? {};
    names.push(...held.flatMap(({ realm, reason }) => (reason === "taken" ? [realm] : [])));
  }
  return names;
}

/** For each link that has followed a move away from one of these realms of a team: what is wrong, and the command. */
export function strayedLinks(vault: Vault, realms: string[]): { message: string; fix: string }[] {
  return vault.read(getLinksBeforeMoves).flatMap(({ directory, environment, realms: earlier, later }) => {
    const left = earlier.findIndex((realm) => realms.includes(realm) && !later.includes(realm));
    if (left < 0) return [];
    const message = `${directory} runs ${environment} with the moved realm ${later[left] ?? later.at(-1)}, and not with the team's ${earlier[left]}`;
    return [{ message, fix: `${linkCommand(environment)} --directory ${shellWord(directory)} ${earlier.join(",")}` }];
  });
}

async function findingsOf(vault: Vault, name: string): Promise<Finding[]> {
  const { members, keys, held, base, ...team } = await loadTeam(vault, name);
  // A damaged value has its own finding.
  const { marked } = await statusOf(vault, name).catch(() => team);
  const findings: Finding[] = [];
  const warn = (message: string, fix: string): number =>
    findings.push(finding("teams", "warning", `team ${name}: ${message}`, fix));
  if (marked.length > 0) {
    warn(
      `a removed member could read ${listed(marked.map(renderAddress))}`,
      `replace each at its source, then envy add and envy sync; or, for what is no secret, envy team dismiss ${name} KEY`,
    );
  }
  const present = [...base.keys()].filter((realm) => realmExists(vault, realm));
  for (const { message, fix } of strayedLinks(vault, present)) warn(message, fix);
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
      findings.push(...(await findingsOf(vault, name).catch(() => [])));
    }
  } catch {
    // The store does not open, which has its own finding.
  }
  return findings;
}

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
import { loadTeam, loadTeams } from "./stored";
import { distinct, idOf, renderHeld } from "./sync/holds";
import { readValues, snapshotOf } from "./sync/local";
import { markedIn } from "./sync/marks";
import { editsBetween } from "./sync/merge";

export interface Status extends Pick<Team, "synced" | "held" | "marked"> {
  name: string;
  url: string;
  members: (NamedMember & { self: boolean })[];
  realms: string[];
  unsent: Edit[];
}

export async function statusOf(vault: Vault, team: Team): Promise<Status> {
  const { name, remote, base, held, synced } = team;
  const key = await vault.unlock();
  const { values } = await vault.read((db) => readValues(vault, db, key, base.keys()));
  const mine = snapshotOf(team, values);
  const heldIds = new Set(held.map(idOf));
  const unsent = [...base]
    .flatMap(([realm, hashes]): Edit[] => {
      const local = mine.get(realm);
      return local ? editsBetween(realm, hashes, local) : [{ realm, key: "", action: "dropped" }];
    })
    .filter((edit) => !heldIds.has(idOf({ ...edit, key: null })) && !heldIds.has(idOf(edit)));
  const members = team.members.map((member) => ({ ...member, self: member.id === team.keys.id }));
  // A value that `undo` has just brought back is marked before it is sent.
  const marked = distinct([...team.marked, ...markedIn(team, values)]);
  return { name, url: remote.url, members, realms: [...base.keys()].sort(), synced, unsent, held, marked };
}

/** Of one team, or else of all. */
export async function statusOfEach(vault: Vault, only: string | undefined): Promise<Status[]> {
  const names = only === undefined ? vault.read(getTeamNames) : [only];
  return Array.fromAsync(names, async (name) => statusOf(vault, await loadTeam(vault, name)));
}

/** The realms here that are held because a team has one of that name. */
export async function takenNames(vault: Vault): Promise<string[]> {
  const teams = await loadTeams(vault).catch(() => []);
  return teams.flatMap(({ held }) => held.flatMap(({ realm, reason }) => (reason === "taken" ? [realm] : [])));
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

async function findingsOf(vault: Vault, team: Team): Promise<Finding[]> {
  const { name, members, keys, held, base } = team;
  // A damaged value has its own finding.
  const { marked } = await statusOf(vault, team).catch(() => team);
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
  try {
    if (vault.read(getTeamNames).length > 0) await vault.unlock(true);
    return (await Array.fromAsync(await loadTeams(vault), (team) => findingsOf(vault, team))).flat();
  } catch {
    // The store does not open, which has its own finding.
    return [];
  }
}

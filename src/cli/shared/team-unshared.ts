/** Naming what a project's teams have not been sent, each with the command that sends it. */
import { unlessRefused } from "../../base/errors";
import { listed } from "../../base/text";
import { teamsOfProject } from "../../team/project/choose";
import type { LocalProject } from "../../team/project/outgoing";
import { environmentsWithoutTeam, type Unshared, unsharedWith } from "../../team/project/unshared";
import type { Team } from "../../team/record";
import { takenNames } from "../../team/status";
import type { Vault } from "../../vault/vault";
import { showHint, showNotice } from "../terminal/output";
import { namesHere, projectHere } from "./team-names";

export interface TeamUnshared extends Unshared {
  team: string;
}

export interface ProjectUnshared {
  teams: TeamUnshared[];
  /** The environments that only this machine has. */
  withoutTeam: string[];
}

export function shareCommand(environment: string | undefined): string {
  return `\`envy team share${environment === undefined ? "" : ` -e ${environment}`}\``;
}

function unsharedOf(vault: Vault, project: LocalProject, teams: Team[], held: string[]): ProjectUnshared {
  const all = teams.flatMap((team) => {
    const unshared = vault.read((db) => unsharedWith(db, project, team));
    return unshared ? [{ team, unshared }] : [];
  });
  return {
    // A layer that was taken out of the team is meant to stay out.
    teams: all.map(({ team: { name, departed }, unshared }) => ({
      ...unshared,
      team: name,
      realms: unshared.realms.filter((realm) => !departed.includes(realm)),
    })),
    withoutTeam: environmentsWithoutTeam(
      project,
      // A layer that is held has a team, which `sync` speaks of.
      [...all.flatMap(({ unshared }) => unshared.realms), ...held],
    ),
  };
}

/** Nothing outside a project that has a team. A team that cannot be read is for `sync` and `doctor` to report. */
export async function unsharedHere(vault: Vault): Promise<ProjectUnshared> {
  const project = projectHere(vault);
  const teams = await unlessRefused(() => teamsOfProject(vault, project));
  return project && teams?.length
    ? unsharedOf(vault, project, teams, await takenNames(vault))
    : { teams: [], withoutTeam: [] };
}

/** A sentence for each team that lacks a layer or a package. */
export function renderUnshared(vault: Vault, teams: TeamUnshared[]): string[] {
  const names = namesHere(vault);
  return teams.flatMap(({ team, environment, realms, packages }) => {
    const parts = [realms.length > 0 && names.layers(realms), packages.length > 0 && `the package ${listed(packages)}`];
    const what = parts.filter(Boolean).join(", or ");
    return what ? [`team ${team} has not been sent ${what}; ${shareCommand(environment)} sends that`] : [];
  });
}

/** After `team create` and `team share`. */
export async function showWhatStays(vault: Vault, withEnvironments: boolean): Promise<void> {
  const { teams, withoutTeam } = await unsharedHere(vault);
  for (const line of renderUnshared(vault, teams)) showNotice(line);
  if (!withEnvironments || withoutTeam.length === 0) return;
  showNotice(`not shared, since it may be production: ${listed(withoutTeam)}`);
  showHint(`${shareCommand(withoutTeam[1] ? "ENV" : withoutTeam[0])} shares it with only those whom you invite to it`);
}

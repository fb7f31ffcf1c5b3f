/** What a project's teams have not been sent. A sync sends values, and only `team share` sends layers and links. */
import type { Database } from "bun:sqlite";
import { keptIn } from "../format/project";
import type { Team } from "../record";
import { type LocalProject, sharedProject, teamOfEnvironment, usualRealms } from "./outgoing";
import { acceptedProject } from "./supply";

export interface Unshared {
  /** Set for the team of one environment. */
  environment: string | undefined;
  /** The layers that `team share` would send. */
  realms: string[];
  /** The paths of the packages that it would send links for, and no layer. */
  packages: string[];
  /** Whether any link differs from the team's. */
  hasLinks: boolean;
}

/** Undefined if the team is not this project's. */
export function unsharedWith(db: Database, project: LocalProject, team: Team): Unshared | undefined {
  const own = new Set(team.base.keys());
  const wanted = sharedProject(project, own, team.project);
  if (wanted?.name !== project.name) return undefined;
  const { environment } = wanted;
  const realms =
    environment === undefined
      ? usualRealms(db, project, keptIn(team.project))
      : (project.ownLayers.get(environment) ?? []).filter((realm) => !project.teams.has(realm));
  if (team.format === 1) return { environment, realms, packages: [], hasLinks: false };
  const [known, sending] = [new Set(team.project?.parts.map(({ path }) => path)), new Set(realms)];
  const packages = project.parts.flatMap(({ part: { path }, layers }) =>
    path === "" || known.has(path) || [...layers.values()].some((realm) => sending.has(realm)) ? [] : [path],
  );
  const paths = new Set(wanted.parts.map(({ path }) => path));
  const hasLinks = !Bun.deepEquals(acceptedProject(team, wanted, own), acceptedProject(team, team.project, own));
  return { environment, realms, packages: packages.filter((path) => paths.has(path)), hasLinks };
}

/** The environments that have layers of their own here, and no team. Those that `team share` would send are left out. */
export function environmentsWithoutTeam(project: LocalProject, usual: string[]): string[] {
  const sending = new Set(usual);
  return [...project.ownLayers].flatMap(([environment, realms]) =>
    teamOfEnvironment(project, environment) || realms.some((realm) => sending.has(realm)) ? [] : [environment],
  );
}

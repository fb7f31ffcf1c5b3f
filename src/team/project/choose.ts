/** Which team is meant where its name is left out. */
import { EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { mention } from "../../base/text";
import { checkEnvironment } from "../../project/finding/place";
import { meaningOf } from "../../project/spellings";
import type { Vault } from "../../vault/vault";
import type { Team } from "../record";
import { teamsAt } from "../shared-realms";
import { loadTeam } from "../stored";
import { environmentMeant, type LocalProject, localProject, teamOfEnvironment } from "./outgoing";

/** The team of an environment's own layers. Only development and test fall back on the base's: those are other people. */
export function teamFor(project: LocalProject, environment: string = DEFAULT_ENVIRONMENT): string | undefined {
  const own = teamOfEnvironment(project, environmentMeant(project, checkEnvironment(environment)));
  return (
    own ??
    ([DEFAULT_ENVIRONMENT, "test"].includes(meaningOf(environment)) ? project.teams.get(project.name) : undefined)
  );
}

/** The team of the project's base layer, or of an environment. Undefined where there is no telling. */
export function teamHere(vault: Vault, directory: string, environment: string | undefined): string | undefined {
  const project = vault.read((db) => localProject(db, directory));
  if (!project) {
    const [only, another] = environment === undefined ? teamsAt(vault, directory) : [];
    return another === undefined ? only : undefined;
  }
  const team = environment === undefined ? project.teams.get(project.name) : teamFor(project, environment);
  if (team) return team;
  const [what, starting] =
    environment === undefined ? ["", "create"] : [` for ${mention(environment)}`, `share -e ${environment}`];
  const hint = `\`envy team join INVITE\` joins one that exists, and \`envy team ${starting}\` starts one`;
  throw new EnvyError("NOT_FOUND", `project ${project.name}: has no team${what} here`, hint);
}

/** The teams that have a layer of the project. That of the base layer comes first. */
export function teamsOfProject(vault: Vault, project: LocalProject | undefined): Promise<Team[]> {
  const names = project ? [project.teams.get(project.name) ?? [], ...project.teams.values()].flat() : [];
  return Array.fromAsync(new Set(names), (name) => loadTeam(vault, name));
}

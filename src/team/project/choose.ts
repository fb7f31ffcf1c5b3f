/** Which team is meant where its name is left out. */
import { EnvyError } from "../../base/errors";
import { mention } from "../../base/text";
import { checkEnvironment } from "../../project/finding/place";
import { teamOfRealm } from "../../store/teams";
import type { Vault } from "../../vault/vault";
import { teamsAt } from "../shared-realms";
import { localProject, realmsOfEnvironment } from "./outgoing";

/** The team of the project's base realm, or of an environment's own realms. Undefined where there is no telling. */
export function teamHere(vault: Vault, directory: string, environment: string | undefined): string | undefined {
  const project = vault.read((db) => localProject(db, directory));
  if (!project) {
    const [only, another] = environment === undefined ? teamsAt(vault, directory) : [];
    return another === undefined ? only : undefined;
  }
  const realms =
    environment === undefined ? [project.name] : realmsOfEnvironment(project, checkEnvironment(environment));
  const team = vault.read((db) => realms.map((realm) => teamOfRealm(db, realm)).find(Boolean));
  if (team) return team;
  // It never falls back on the project's first team: those are other people.
  const [what, flag] =
    environment === undefined ? ["", ""] : [` for ${mention(environment)} alone`, ` -e ${environment}`];
  const hint = `\`envy team join INVITE\` joins one that exists, and \`envy team create${flag}\` starts one`;
  throw new EnvyError("NOT_FOUND", `project ${project.name}: has no team${what} here`, hint);
}

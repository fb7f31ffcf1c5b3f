/** A project's teams: the one that has its base layer, and one for each environment that has members of its own. */
import { teamOfRealm } from "../../store/teams";
import type { Vault } from "../../vault/vault";
import type { Team } from "../record";
import { loadTeam } from "../stored";
import { localProject, realmsOfProject } from "./outgoing";

/** Those that this store is in, for the project around `directory`. The team of the base layer comes first. */
export function teamsOfProject(vault: Vault, directory: string): Promise<Team[]> {
  const names = vault.read((db) => {
    const project = localProject(db, directory);
    const realms = project ? [project.name, ...realmsOfProject(project)] : [];
    return new Set(realms.flatMap((realm) => teamOfRealm(db, realm) ?? []));
  });
  return Array.fromAsync(names, (name) => loadTeam(vault, name));
}

/** An environment that stands alone, with a team of its own. To its users, that is access to one environment. */
import { EnvyError } from "../base/errors";
import { type MadeStandalone, makeStandalone } from "../project/changing/standalone";
import { requireLink } from "../project/finding/place";
import { meaningOf } from "../project/spellings";
import type { Vault } from "../vault/vault";
import { create, refuseIfTaken } from "./create";
import { hasRole } from "./format/names";
import { keptIn, withKept } from "./format/project";
import { requireRole } from "./members";
import { requireOrigin, teamNameFor } from "./project/founding";
import { keptFrom, type LocalProject, localProject } from "./project/outgoing";
import { unsharedWith } from "./project/unshared";
import { share } from "./sharing";
import { loadTeam } from "./stored";
import { amend } from "./sync/exchange";
import type { Report } from "./sync/report";
import { sync } from "./sync/sync";
import { withTeam } from "./with-team";

function projectAt(vault: Vault, directory: string): LocalProject {
  return vault.read((db) => localProject(db, directory)) as LocalProject;
}

/**
 * Tells the team of the base which environments it does not have, so that its members and jobs get an error for those
 * and not the base's values. It sends nothing else.
 */
export async function tellKept(vault: Vault, project: LocalProject): Promise<void> {
  const name = project.teams.get(project.name);
  if (name === undefined) return;
  await withTeam(vault, name, (start, mirror) =>
    amend(vault, start, mirror, (team, state) => {
      if (state.project?.name !== project.name) return undefined;
      const kept = keptFrom(project, new Set(state.realms.keys()), state.project);
      if (kept.every((environment) => keptIn(state.project).includes(environment))) return undefined;
      requireRole(team, state, "writer", "tell it which environments it does not have");
      return { ...state, project: withKept(state.project, kept) };
    }),
  );
}

/** For an admin's sync: the environments for which the base's team still hands out the base, although they have layers here. */
export async function keepNewEnvironments(vault: Vault, project: LocalProject): Promise<string[]> {
  const name = project.teams.get(project.name);
  const team = name === undefined ? undefined : await loadTeam(vault, name);
  if (!team?.project || !hasRole(team.members, team.keys.id, "admin")) return [];
  const linked = team.project.parts[0]?.links.map(({ environment }) => meaningOf(environment));
  const kept = keptFrom(project, new Set(team.base.keys()), team.project).filter((one) => linked?.includes(one));
  if (kept.length > 0) await tellKept(vault, project);
  return kept;
}

/**
 * Makes the environment stand alone, and starts a branch for it beside that of the base's team. Cut short, it can be
 * run again. `login` is this store's name if the project has no team yet. Resolves to the new team's name.
 */
export async function giveOwnTeam(
  vault: Vault,
  directory: string,
  environment: string,
  login: string,
  onStandalone: (made: MadeStandalone) => void,
): Promise<string> {
  vault.read((db) => requireLink(db, directory, environment));
  const project = projectAt(vault, directory);
  const baseName = project.teams.get(project.name);
  const base = baseName === undefined ? undefined : await loadTeam(vault, baseName);
  const name = teamNameFor(baseName ?? project.name, environment);
  const remote = base?.remote ?? requireOrigin(project, "first give the project a team: `envy team create URL`");
  await refuseIfTaken(vault, name, remote);
  if (base && keptIn(base.project).includes(meaningOf(environment))) {
    requireRole(base, base, "admin", `give ${environment} a team, since it was kept from team ${base.name}`);
  }
  onStandalone(await makeStandalone(vault, directory, environment));
  const realms = projectAt(vault, directory).ownLayers.get(environment) ?? [];
  const member = base?.members.find(({ id }) => id === base.keys.id)?.name ?? login;
  await create(vault, { name, remote, realms }, member, { directory, format: 2 });
  return name;
}

/** Converts the team of an environment that inherits. The values go first, so that a job gets the same all the while. */
export async function convertTeam(
  vault: Vault,
  directory: string,
  name: string,
  environment: string,
  show: { report(report: Report): void; standalone(made: MadeStandalone): void },
): Promise<void> {
  const syncWhole = async (team: string, pull: boolean): Promise<void> => {
    const report = await sync(vault, team, { pull, isAside: true });
    show.report(report);
    if (report.error) throw report.error;
    if (report.held.length === 0) return;
    throw new EnvyError(
      "CONFLICT",
      `team ${team}: has changes that are held here`,
      "`envy sync` shows them; decide them, and run this again",
    );
  };
  // What is copied must be what jobs get today.
  const project = projectAt(vault, directory);
  for (const team of new Set([project.teams.get(project.name) ?? name, name])) await syncWhole(team, true);
  show.standalone(await makeStandalone(vault, directory, environment));
  await syncWhole(name, false);
  const team = await loadTeam(vault, name);
  const realms = vault.read((db) => unsharedWith(db, projectAt(vault, directory), team))?.realms ?? [];
  await share(vault, name, realms, directory);
}

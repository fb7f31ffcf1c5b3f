/** An environment that stands alone, with a team of its own. To its users, that is access to one environment. */
import { environmentOf } from "../base/env-files";
import { EnvyError } from "../base/errors";
import { type MadeStandalone, makeStandalone } from "../project/changing/standalone";
import { requireLink } from "../project/finding/place";
import { meaningOf, otherSpellingOf } from "../project/spellings";
import { getTeam } from "../store/teams";
import type { Vault } from "../vault/vault";
import { create, refuseIfTaken } from "./create";
import { hasRole } from "./format/names";
import { keptIn, withKept } from "./format/project";
import { requireRole } from "./members";
import { requireOrigin, teamNameFor } from "./project/founding";
import { placeOfRealm } from "./project/here";
import { keptFrom, type LocalProject, localProject, teamOfEnvironment } from "./project/outgoing";
import { unsharedWith } from "./project/unshared";
import type { Team } from "./record";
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

/** A second team would split the environment's values between two tokens. */
function refuseSecondSpelling(project: LocalProject, environment: string): void {
  const other = otherSpellingOf(environment);
  if (!other || !(teamOfEnvironment(project, other) || project.parts[0]?.standalone.has(other))) return;
  const why = `nothing was shared: this project spells ${environment} also as ${other}, which stands alone or has a team`;
  const hint = `use -e ${other}: \`envy link -e ${other} --standalone\` copies in the layers that it lacks, and \`envy team share -e ${other}\` sends them`;
  throw new EnvyError("CONFLICT", why, hint);
}

/** The team of this name, if it has or has had a layer of the environment. Any other must not get its values. */
async function formerTeam(
  vault: Vault,
  name: string,
  project: LocalProject,
  environment: string,
): Promise<Team | undefined> {
  if (!vault.read((db) => getTeam(db, name))) return undefined;
  const team = await loadTeam(vault, name);
  const isItsLayer = (realm: string): boolean => {
    const place = vault.read((db) => placeOfRealm(db, realm));
    return place?.project === project.name && meaningOf(environmentOf(place.file) ?? "") === meaningOf(environment);
  };
  const realms = [...team.base.keys(), ...team.departed, ...team.held.map(({ realm }) => realm)];
  return realms.some(isItsLayer) ? team : undefined;
}

function refuseHeldLayers(name: string, held: Team["held"]): void {
  const realms = held.flatMap(({ realm, key }) => (key === null ? realm : []));
  if (realms.length === 0) return;
  const taking = `envy sync ${realms.map((realm) => `--theirs ${realm}`).join(" ")}`;
  const why = `nothing was shared: team ${name} has other values for this environment than you have`;
  throw new EnvyError(
    "CONFLICT",
    why,
    `\`envy sync -d\` shows both, and \`${taking}\` takes the team's; then run this again`,
  );
}

/** Whether an `undo` has made the environment inherit again, although its team has it standing alone. */
export async function isUndone(vault: Vault, project: LocalProject, environment: string): Promise<boolean> {
  const name = teamOfEnvironment(project, environment);
  if (!name || name === project.teams.get(project.name) || project.parts[0]?.standalone.has(environment)) return false;
  const team = await loadTeam(vault, name);
  return (
    team.held.some(({ reason }) => reason === "replaced") || Boolean(team.project?.standalone?.includes(environment))
  );
}

/**
 * Makes the environment stand alone, and starts a branch for it beside that of the base's team. Cut short, it can be
 * run again. `login` is this store's name if the project has no team yet.
 * After an `undo` or an `unshare`, the team that it had takes it back, and `former` is then set.
 */
export async function giveOwnTeam(
  vault: Vault,
  directory: string,
  environment: string,
  login: string,
  show: { report(report: Report): void; standalone(made: MadeStandalone): void },
): Promise<{ name: string; former?: Team }> {
  const project = projectAt(vault, directory);
  const baseName = project.teams.get(project.name);
  const base = baseName === undefined ? undefined : await loadTeam(vault, baseName);
  const name = teamOfEnvironment(project, environment) ?? teamNameFor(baseName ?? project.name, environment);
  const former = await formerTeam(vault, name, project, environment);
  if (former) {
    // Standing alone again mends what an undo has held. It mends neither a stranger's layer, nor the loss of all.
    const isMendable = project.ownLayers.has(environment) && !former.held.some(({ reason }) => reason === "taken");
    if (!isMendable) refuseHeldLayers(name, former.held);
    show.standalone(await makeStandalone(vault, directory, environment));
    const report = await sync(vault, name, { pull: true, isAside: true });
    show.report({ ...report, held: [], nowAlone: [] });
    if (report.error) throw report.error;
    refuseHeldLayers(name, report.held);
    await share(vault, name, projectAt(vault, directory).ownLayers.get(environment) ?? [], directory);
    return { name, former: await loadTeam(vault, name) };
  }
  vault.read((db) => requireLink(db, directory, environment));
  refuseSecondSpelling(project, environment);
  const remote = base?.remote ?? requireOrigin(project, "first give the project a team: `envy team create URL`");
  await refuseIfTaken(vault, name, remote);
  if (base && keptIn(base.project).includes(meaningOf(environment))) {
    requireRole(base, base, "admin", `give ${environment} a team, since it was kept from team ${base.name}`);
  }
  show.standalone(await makeStandalone(vault, directory, environment));
  const realms = projectAt(vault, directory).ownLayers.get(environment) ?? [];
  const member = base?.members.find(({ id }) => id === base.keys.id)?.name ?? login;
  await create(vault, { name, remote, realms }, member, { directory, format: 2 });
  return { name };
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

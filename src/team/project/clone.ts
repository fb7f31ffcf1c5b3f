/** Recognizing a clone of a team's project, and linking it when a person joins there. */
import type { Database } from "bun:sqlite";
import { existsSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { ifPossible } from "../../base/errors";
import { pathFrom } from "../../base/paths";
import { repositoryOf } from "../../base/repository";
import { isRepository } from "../../exec/git";
import { packagesNamed, withoutDirectory } from "../../project/checkouts";
import { inMainCheckout, upwardsFrom } from "../../project/finding/place";
import { applyDraft } from "../../store/changes";
import type { Vault } from "../../vault/vault";
import type { SharedProject } from "../format/project";
import type { State } from "../format/state";
import { originOf } from "../git/checkout";
import { trackedBranches } from "../git/files";
import { parseRemote } from "../git/url";
import type { Team } from "../record";
import { loadTeam, loadTeams, planSave } from "../stored";
import { areVacant, planClone, planClones } from "./incoming";
import { localProject, realmsOfProject, sharedProject } from "./outgoing";
import { acceptedProject } from "./supply";

/** The repository around a directory, without any password, and the directory's path in it. */
function whereabouts(directory: string): { top?: string; origin?: string; path?: string } {
  const top = upwardsFrom(directory).find(isRepository);
  if (!top) return {};
  const url = ifPossible(() => parseRemote(originOf(top) ?? ""))?.url;
  return { top, path: pathFrom(top, directory) || undefined, origin: url && (repositoryOf(url) ?? url) };
}

/** The state with the project in `directory`, if its format can carry one and its realms are that project's. */
export function withProject(vault: Vault, state: State, directory: string): State {
  const local = state.version > 1 && vault.read((db) => localProject(db, directory));
  const project = local && sharedProject(local, new Set(state.realms.keys()), state.project);
  if (!local || !project) return state;
  const { origin, path } = state.project ?? whereabouts(local.directory);
  const next = { ...project, origin, path };
  return Bun.deepEquals(next, state.project) ? state : { ...state, project: next };
}

/** After this store has sent the project itself: its other clones follow, as they would in a sync. */
export function followProject(vault: Vault, team: Team, state: State): Promise<Team> {
  const next = { ...team, project: acceptedProject(team, state.project, team.base.keys()) };
  return vault.writeSealed(async (db, key) => {
    const save = await planSave(db, key, next);
    return () => {
      applyDraft(db, "sync", planClones(db, next, team.project));
      return save();
    };
  });
}

/** The realms of the project in `directory`, if a hurried `init` has made them and they are still empty. */
export function vacantRealms(db: Database, directory: string): string[] {
  const project = localProject(db, directory);
  const realms = project ? realmsOfProject(project) : [];
  return areVacant(db, realms) ? realms : [];
}

/** The top of the project, if `start` is in a clone of it. */
function cloneAround(vault: Vault, start: string, team: string, project: SharedProject): string | undefined {
  const local = vault.read((db) => localProject(db, start));
  if (local?.name === project.name) return local.directory;
  const { top, origin } = whereabouts(start);
  const directory = top ? join(top, project.path ?? "") : start;
  const isClone =
    (origin !== undefined && origin === project.origin) ||
    trackedBranches(start).some((branch) => branch.team === team) ||
    basename(directory) === project.name;
  // A symbolic link in the clone could lead to any directory.
  if (!isClone || !existsSync(directory) || realpathSync.native(directory) !== directory) return undefined;
  return inMainCheckout(directory) ?? directory;
}

/** Where a join has left the team's project. */
export interface Placed {
  project: string;
  /** `occupied`: the clone is linked to something else. `baseless`: the team that has the base realms is missing. */
  outcome: "linked" | "elsewhere" | "occupied" | "baseless";
  directory?: string;
}

function link(vault: Vault, directory: string, { name, project, base }: Team): Promise<boolean> {
  return vault.write(async (db) => () => {
    const draft = project && planClone(db, directory, { team: name, project, realms: new Set(base.keys()) });
    if (draft) applyDraft(db, "sync", draft);
    return Boolean(draft);
  });
}

/** Links the clone around `start`. Elsewhere, the project is kept until `envy init NAME` gives it a directory. */
export async function placeProject(vault: Vault, name: string, start: string): Promise<Placed | undefined> {
  const team = await loadTeam(vault, name);
  const { project } = team;
  if (!project) return undefined;
  const hasBase = ({ project }: Team): boolean => project?.environment === undefined;
  const isWaiting = vault.read((db) => withoutDirectory(db, project.name)).length > 0;
  // The teams of single environments follow the base's. If the base is waiting for a directory, it follows them too.
  const others = (await loadTeams(vault)).filter(
    (other) =>
      other.name !== name && other.project?.name === project.name && (hasBase(team) ? !hasBase(other) : isWaiting),
  );
  const teams = [team, ...others].sort((a, b) => Number(hasBase(b)) - Number(hasBase(a)));
  const linkAll = async (directory: string): Promise<boolean> => {
    for (const [i, one] of teams.entries()) if (!(await link(vault, directory, one)) && i === 0) return false;
    return true;
  };
  const directory = cloneAround(vault, start, name, project);
  if (directory && (await linkAll(directory))) return { project: project.name, outcome: "linked", directory };
  if (isWaiting || vault.read((db) => packagesNamed(db, project.name)).length === 0) await linkAll(".");
  const needsBase = !hasBase(team) && project.standalone === undefined;
  return { project: project.name, outcome: directory ? (needsBase ? "baseless" : "occupied") : "elsewhere", directory };
}

/** Recognizing a clone of a team's project, and linking it when a person joins there. */
import type { Database } from "bun:sqlite";
import { existsSync, realpathSync } from "node:fs";
import { basename, join, relative, sep } from "node:path";
import { repositoryOf } from "../../base/repository";
import { isRepository } from "../../exec/git";
import { packagesNamed } from "../../project/checkouts";
import { inMainCheckout, upwardsFrom } from "../../project/finding/place";
import { applyDraft } from "../../store/changes";
import { getTeamNames } from "../../store/teams";
import type { Vault } from "../../vault/vault";
import type { SharedProject } from "../format/project";
import type { State } from "../format/state";
import { originOf } from "../git/checkout";
import { trackedBranches } from "../git/files";
import { parseRemote } from "../git/url";
import type { Team } from "../record";
import { loadTeam, planSave } from "../stored";
import { areVacant, confined, planClone, planClones } from "./incoming";
import { localProject, realmsOfProject, sharedProject } from "./outgoing";

/** The repository around a directory, without any password, and the directory's path in it. */
function whereabouts(directory: string): { top?: string; origin?: string; path?: string } {
  const top = upwardsFrom(directory).find(isRepository);
  if (!top) return {};
  const path = relative(top, directory).replaceAll(sep, "/") || undefined;
  try {
    const { url } = parseRemote(originOf(top) ?? "");
    return { top, path, origin: repositoryOf(url) ?? url };
  } catch {
    return { top, path };
  }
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
  const next = { ...team, project: confined(state.project, new Set(team.base.keys())) };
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

function link(vault: Vault, directory: string, { project, base }: Team): Promise<boolean> {
  return vault.write(async (db) => () => {
    const draft = project && planClone(db, directory, { project, realms: new Set(base.keys()) });
    if (draft) applyDraft(db, "sync", draft);
    return Boolean(draft);
  });
}

/** Links the clone around `start`. Elsewhere, the project is kept until `envy init NAME` gives it a directory. */
export async function placeProject(vault: Vault, name: string, start: string): Promise<Placed | undefined> {
  const team = await loadTeam(vault, name);
  const { project } = team;
  if (!project) return undefined;
  const hasBase = project.environment === undefined;
  const directory = cloneAround(vault, start, name, project);
  if (directory && (await link(vault, directory, team))) {
    for (const other of hasBase ? vault.read(getTeamNames) : []) {
      const added = await loadTeam(vault, other).catch(() => undefined);
      if (added?.project?.environment && added.project.name === project.name) await link(vault, directory, added);
    }
    return { project: project.name, outcome: "linked", directory };
  }
  const isKnown = vault.read((db) => packagesNamed(db, project.name)).length > 0;
  if (hasBase && !isKnown) await link(vault, ".", team);
  return { project: project.name, outcome: directory ? (hasBase ? "occupied" : "baseless") : "elsewhere", directory };
}

/**
 * Which layers a team may supply. Members write their own values into a layer that arrives, and those go to its team.
 * So no team supplies a personal layer, and only an admin gives a team an environment that may be production.
 */
import { BASE, environmentOf, isDevVars, isForDevelopment, isLocal } from "../../base/env-files";
import { asFields, filesOfPart } from "../../project/layout";
import { meaningOf } from "../../project/spellings";
import type { Entry } from "../format/chain";
import { hasRole } from "../format/names";
import { environmentsWithLayers, keptIn, type SharedProject, withKept } from "../format/project";
import type { State } from "../format/state";
import type { Team } from "../record";
import type { Branch } from "../sync/branch";
import { confined } from "./incoming";

/** A layer, by the name of its project and the file that it stands for. */
export interface LayerPlace {
  project: string;
  file: string;
}

/** What a realm's name says: `shop/web:qa` would be `.env.qa` of the package `shop/web`. */
export function layerNamedBy(realm: string): { base: string; file: string } | undefined {
  const [, base, words] = /^(.+?)(:dev:vars(?::[^:]+)?|(?::[^:]+)?:local|:[^:]+)$/.exec(realm) ?? [];
  const ending = words?.replaceAll(":", ".");
  return base && ending ? { base, file: isDevVars(ending) ? ending : BASE + ending } : undefined;
}

function isOfProject(project: SharedProject, base: string): boolean {
  return base === project.name || base.startsWith(`${project.name}/`);
}

/** An environment of a project, as `Team.given` lists it. */
function idOf(project: string, environment: string): string {
  return `${project}:${meaningOf(environment)}`;
}

/** The environments that these realms are layers of, going by their names and by the team's project. */
export function environmentsAmong(realms: Iterable<string>, project: SharedProject | undefined): Set<string> {
  const own = new Set(realms);
  const places = [...own].flatMap((realm): LayerPlace[] => {
    const named = layerNamedBy(realm);
    return named
      ? [{ project: project && isOfProject(project, named.base) ? project.name : named.base, ...named }]
      : [];
  });
  for (const { file, realm } of project?.parts.flatMap(filesOfPart) ?? []) {
    if (project && own.has(realm)) places.push({ project: project.name, file });
  }
  const shared = places.filter(({ file }) => !isLocal(file) && environmentOf(file));
  return new Set(shared.map(({ project, file }) => idOf(project, environmentOf(file) as string)));
}

const environmentsIn = ({ realms, project }: State): Set<string> => environmentsAmong(realms.keys(), project);

export function givenTo(team: Team): Set<string> {
  return environmentsAmong(team.base.keys(), team.project).union(new Set(team.given));
}

/** The environments that the entry from `before` to `after` has brought. */
export function broughtBy(before: State | undefined, after: State): string[] {
  return [...environmentsIn(after).difference(before ? environmentsIn(before) : new Set())];
}

/** The next `Team.given`. A new member starts at their invite, which an admin has made. */
export async function givenBy(team: Team, { entries, state, open }: Branch): Promise<string[]> {
  const [present, given] = [environmentsIn(state), givenTo(team)];
  const arrivals = new Set([...state.shared].flatMap(([realm, number]) => (team.base.has(realm) ? [] : [number])));
  for (const [i, entry] of present.isSubsetOf(given) ? [] : entries.entries()) {
    const previous = entries[i - 1];
    const isByAdmin = (last: Entry): boolean => hasRole(last.header.members, entry.header.author, "admin");
    if (previous ? !arrivals.has(entry.header.number) || !isByAdmin(previous) : team.revision > 0) continue;
    const [before, after] = [previous && (await open(previous)), await open(entry)];
    if (typeof before === "string" || typeof after === "string") continue;
    for (const environment of broughtBy(before, after)) given.add(environment);
  }
  return [...given.intersection(present)];
}

/** Whether a team with this project may supply a layer. */
export function maySupply(team: Team, project: SharedProject | undefined): (place: LayerPlace) => boolean {
  const given = givenTo(team);
  const kept = [...keptIn(team.project), ...keptIn(project)];
  return ({ project: name, file }) => {
    const environment = environmentOf(file);
    if (isLocal(file)) return false;
    if (environment === undefined || given.has(idOf(name, environment))) return true;
    return isForDevelopment(environment) && !kept.includes(meaningOf(environment));
  };
}

/** Whether a realm is a layer that the team may not supply. `placeHere` knows the projects of this store. */
export function reservedIn(
  team: Team,
  project: SharedProject | undefined,
  placeHere: (realm: string) => LayerPlace | undefined,
): (realm: string) => boolean {
  const isAllowed = maySupply(team, project);
  const bases = new Set(project?.parts.flatMap(({ files }) => files.find(({ file }) => file === BASE)?.realm ?? []));
  return (realm) => {
    if (team.base.has(realm) && !realm.endsWith(":local")) return false;
    const named = layerNamedBy(realm);
    const isTeams = project && named && (bases.has(named.base) || isOfProject(project, named.base));
    const place = placeHere(realm) ?? (isTeams ? { project: project.name, file: named.file } : undefined);
    return place !== undefined && !isAllowed(place);
  };
}

/** The project without the layers that the team may not supply. What was kept from it stays so until an admin gives it. */
export function withoutReserved(team: Team, project: SharedProject): SharedProject {
  const [isAllowed, given] = [maySupply(team, project), givenTo(team)];
  const parts = project.parts.map((part) => ({
    ...part,
    devVars: undefined,
    ...asFields(filesOfPart(part).filter(({ file }) => isAllowed({ project: project.name, file }))),
  }));
  const kept = project.environment === undefined ? [...keptIn(team.project), ...keptIn(project)] : [];
  return withKept(
    { ...project, parts },
    kept.filter((environment) => !given.has(idOf(project.name, environment))),
  );
}

/** For a job, which can hold nothing: an environment whose layers the team may not supply counts as kept from it. */
export function withoutUngiven(team: Team, project: SharedProject, realms: State["realms"]): SharedProject {
  const allowed = withoutReserved(team, project);
  const ungiven = environmentsWithLayers(project, realms).difference(environmentsWithLayers(allowed, realms));
  return withKept(allowed, [...(allowed.kept ?? []), ...ungiven]);
}

/** The team's project as this store takes it, where these realms are the team's. */
export function acceptedProject(
  team: Team,
  project: SharedProject | undefined,
  realms: Iterable<string>,
): SharedProject | undefined {
  return project && confined(withoutReserved(team, project), new Set(realms));
}

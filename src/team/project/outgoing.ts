/** What a team gets of the project in a directory. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, isForDevelopment, isLocal } from "../../base/env-files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { checkoutOf, membersOf } from "../../project/checkouts";
import { environmentSpelled, environmentsOf } from "../../project/environments";
import { findStored } from "../../project/finding/place";
import { asFields, filesOfPart, layoutOf, type Part } from "../../project/layout";
import { type Package, packageAt } from "../../project/package";
import { meaningOf, otherSpellingOf } from "../../project/spellings";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import { environmentsWithLayers, keptIn, type SharedProject, withKept } from "../format/project";

/** The project around a directory, whole: from a package, its monorepo. */
export interface LocalProject {
  name: string;
  directory: string;
  /** The top and its packages, each with a link for every environment. */
  parts: (Package & { part: Part })[];
  /** The realms of each environment that has layers of its own, without the personal ones. */
  ownLayers: Map<string, string[]>;
  /** The team of each layer that is in one. */
  teams: Map<string, string>;
}

export function localProject(db: Database, start: string): LocalProject | undefined {
  const place = findStored(db, start);
  const own = place && packageAt(db, place.home);
  if (!own) return undefined;
  const checkout = checkoutOf(db, own);
  const [{ top }, layout] = [checkout, layoutOf(checkout)];
  const parts = membersOf(checkout).map((pkg, i) => {
    return { ...pkg, links: environmentsOf(pkg, pkg === top ? undefined : top), part: layout.parts[i] as Part };
  });
  const [ownLayers, teams] = [new Map<string, string[]>(), new Map<string, string>()];
  for (const pkg of parts) {
    for (const [file, realm] of pkg.layers) {
      const [word, team] = [environmentOf(file), teamOfRealm(db, realm)];
      if (team !== undefined) teams.set(realm, team);
      if (word === undefined || isLocal(file)) continue;
      const environment = environmentSpelled(pkg, word);
      ownLayers.getOrInsert(environment, []).push(realm);
    }
  }
  return { name: top.name, directory: top.directory, parts, ownLayers, teams };
}

/** The realms of the files that `among` picks; by default, of all but the personal ones. */
export function realmsOfProject({ parts }: LocalProject, among = (file: string): boolean => !isLocal(file)): string[] {
  return parts.flatMap(({ layers }) => [...layers].flatMap(([file, realm]) => (among(file) ? [realm] : [])));
}

/** What `-e NAME` reaches: the other spelling, if only that has layers of its own. */
export function environmentMeant({ ownLayers }: LocalProject, name: string): string {
  const other = otherSpellingOf(name);
  return other !== undefined && !ownLayers.has(name) && ownLayers.has(other) ? other : name;
}

/** The team that has an environment's own layers. */
export function teamOfEnvironment({ ownLayers, teams }: LocalProject, environment: string): string | undefined {
  return ownLayers
    .get(environment)
    ?.values()
    .map((realm) => teams.get(realm))
    .find(Boolean);
}

/**
 * The layers that the team of the base takes unasked, and that no team has yet: the base layers, those of the
 * environments that it has already, and those of an environment that is for development and was not `kept` from it.
 */
export function usualRealms(db: Database, project: LocalProject, kept: string[] = []): string[] {
  const { name, ownLayers, teams } = project;
  const ofEnvironments = [...ownLayers].flatMap(([environment, realms]) => {
    const team = teamOfEnvironment(project, environment);
    const isUsual = team
      ? team === teams.get(name)
      : isForDevelopment(environment) && !kept.includes(meaningOf(environment));
    return isUsual ? realms : [];
  });
  const usual = new Set([
    ...realmsOfProject(project, (file) => !environmentOf(file) && !isLocal(file)),
    ...ofEnvironments,
  ]);
  return realmsOfProject(project).filter((realm) => usual.has(realm) && hasRealm(db, realm) && !teams.has(realm));
}

/** The environments that a team with these realms is to list as kept from it, with those that it listed `before`. */
export function keptFrom(
  project: LocalProject,
  realms: ReadonlySet<string>,
  before: SharedProject | undefined,
): string[] {
  const environments = [...project.ownLayers.keys()];
  const own = environments.filter((name) => project.ownLayers.get(name)?.some((realm) => realms.has(realm)));
  const given = new Set([...own.map(meaningOf), ...(before ? environmentsWithLayers(before, realms) : [])]);
  const apart = environments.filter((name) => !isForDevelopment(name) || teamOfEnvironment(project, name));
  const kept = [...keptIn(before), ...apart, ...(project.parts[0]?.kept.keys() ?? [])].map(meaningOf);
  return [...new Set(kept)].filter((name) => !given.has(name) && name !== DEFAULT_ENVIRONMENT);
}

/** `later` takes the place of what `earlier` has under the same name, and keeps the fields that it does not know. */
function overlaid<T extends object>(earlier: T[] | undefined, later: T[], name: keyof T): T[] {
  const all = new Map(earlier?.map((item) => [item[name], item]));
  for (const item of later) all.set(item[name], { ...all.get(item[name]), ...item });
  return [...all.values()];
}

/**
 * The project as a team with these realms is to have it. What the team has had `before` stays where this machine has
 * nothing to say, and also where the team's realms are not this project's.
 */
export function sharedProject(
  project: LocalProject,
  realms: ReadonlySet<string>,
  before: SharedProject | undefined,
): SharedProject | undefined {
  const { name, parts: all, ownLayers } = project;
  const hasRealmOf = (environment: string): boolean =>
    Boolean(ownLayers.get(environment)?.some((realm) => realms.has(realm)));
  const environments = [...new Set(all.flatMap(({ links }) => [...links.keys()]))];
  const only = realms.has(name) ? undefined : (before?.environment ?? environments.find(hasRealmOf));
  if ((before && before.name !== name) || (!realms.has(name) && only === undefined)) return before;

  // An environment is left out if its own realms are, or if this member may only lack the team that has them.
  const isShared = (environment: string): boolean => {
    if (only !== undefined) return environment === only;
    const isKnown = before?.parts[0]?.links.some((link) => link.environment === environment) ?? true;
    return hasRealmOf(environment) || (isKnown && !ownLayers.has(environment));
  };
  const shared = new Set(environments.filter(isShared));
  const aloneHere = [...(all[0]?.standalone ?? [])].filter((one) => shared.has(one) && hasRealmOf(one));
  const alone = new Map([...(before?.standalone ?? []), ...aloneHere].map((one) => [one, new Set(ownLayers.get(one))]));
  // The link of one environment's team also names the base realms, which gives the order where both teams meet.
  const named = new Set([...realms, ...(only === undefined ? [] : realmsOfProject(project))]);
  const isNamed = (environment: string, realm: string): boolean =>
    alone.has(environment) ? realms.has(realm) && Boolean(alone.get(environment)?.has(realm)) : named.has(realm);
  const earlierAt = new Map(before?.parts.map((part) => [part.path, part]));
  const parts = all.flatMap(({ part, layers: byFile, links: linked, name: base }): Part[] => {
    const earlier = earlierAt.get(part.path);
    const links = [...linked]
      .map(([environment, list]) => ({ environment, realms: list.filter((realm) => isNamed(environment, realm)) }))
      .filter((link) => shared.has(link.environment) && link.realms.length > 0);
    if (links.length === 0 || !named.has(base)) return [];
    const files = [...byFile]
      .map(([file, realm]) => ({ file, realm }))
      .filter(({ file, realm }) => file === BASE || (realms.has(realm) && !isLocal(file)));
    const { devVars: _, ...fields } = part;
    const movedIn = files.flatMap(({ file }) => (part.movedIn?.includes(file) ? file : []));
    return [
      {
        ...fields,
        ...(part.movedIn && { movedIn: [...new Set([...(earlier?.movedIn ?? []), ...movedIn])].sort() }),
        ...asFields(overlaid(earlier && filesOfPart(earlier), files, "file")),
        links: overlaid(earlier?.links, links, "environment"),
      },
    ];
  });
  const merged = overlaid(before?.parts, parts, "path");
  if (merged[0]?.path !== "") return before;
  const next = {
    ...before,
    name,
    parts: merged,
    environment: only,
    standalone: alone.size > 0 ? [...alone.keys()] : undefined,
  };
  return only === undefined ? withKept(next, keptFrom(project, realms, before)) : next;
}

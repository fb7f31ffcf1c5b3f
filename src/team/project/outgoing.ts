/** What a team gets of the project in a directory. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, isLocal } from "../../base/env-files";
import { checkoutOf, membersOf } from "../../project/checkouts";
import { environmentsOf } from "../../project/environments";
import { findStored } from "../../project/finding/place";
import { asFields, filesOfPart, layoutOf, type Part } from "../../project/layout";
import { layersOf } from "../../project/loaders/table";
import { type Package, packageAt } from "../../project/package";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import type { SharedProject } from "../format/project";

const PRODUCTION = /^prod(uction)?$/i;

/** The project around a directory, whole: from a package, its monorepo. */
export interface LocalProject {
  name: string;
  directory: string;
  /** The top and its packages, each with a link for every environment. */
  parts: (Package & { part: Part })[];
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
  return { name: top.name, directory: top.directory, parts };
}

/** The realms of the files that `among` picks; by default, of all but the personal ones. */
export function realmsOfProject({ parts }: LocalProject, among = (file: string): boolean => !isLocal(file)): string[] {
  return parts.flatMap(({ layers }) => [...layers].flatMap(([file, realm]) => (among(file) ? [realm] : [])));
}

/** The realms that are for one environment alone, and for everyone who has that. */
export function realmsOfEnvironment({ parts }: LocalProject, environment: string): string[] {
  return parts.flatMap(({ loader, layers }) =>
    layersOf(loader, environment).flatMap((file) => (environmentOf(file) && !isLocal(file) && layers.get(file)) || []),
  );
}

/** What a team takes unasked: one environment's realms, or else all but production's and the personal ones. */
export function usualRealms(db: Database, project: LocalProject, environment?: string): string[] {
  if (environment !== undefined) return realmsOfEnvironment(project, environment);
  return realmsOfProject(project, (file) => !isLocal(file) && !PRODUCTION.test(environmentOf(file) ?? "")).filter(
    (realm) => hasRealm(db, realm) && (realm === project.name || teamOfRealm(db, realm) === undefined),
  );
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
  const { name, parts: all } = project;
  const hasRealmOf = (environment: string): boolean =>
    realmsOfEnvironment(project, environment).some((realm) => realms.has(realm));
  const environments = [...new Set(all.flatMap(({ links }) => [...links.keys()]))];
  const only = realms.has(name) ? undefined : (before?.environment ?? environments.find(hasRealmOf));
  if ((before && before.name !== name) || (!realms.has(name) && only === undefined)) return before;

  // An environment is left out if its own realms are, or if this member may only lack the team that has them.
  const isShared = (environment: string): boolean => {
    if (only !== undefined) return environment === only;
    if (hasRealmOf(environment)) return true;
    const isKnown = before?.parts[0]?.links.some((link) => link.environment === environment) ?? true;
    return isKnown && realmsOfEnvironment(project, environment).length === 0;
  };
  const shared = new Set(environments.filter(isShared));
  // The link of one environment's team also names the base realms, which gives the order where both teams meet.
  const named = new Set([...realms, ...(only === undefined ? [] : realmsOfProject(project))]);
  const parts = all.flatMap(({ part, layers: byFile, links: linked, name: base }): Part[] => {
    const earlier = before?.parts.find(({ path }) => path === part.path);
    const links = [...linked]
      .map(([environment, list]) => ({ environment, realms: list.filter((realm) => named.has(realm)) }))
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
  return merged[0]?.path === "" ? { ...before, name, parts: merged, environment: only } : before;
}

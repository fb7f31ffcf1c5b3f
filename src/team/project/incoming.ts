/** Linking a member's clones as the team's project says. A team's word grants no realm but its own. */
import type { Database } from "bun:sqlite";
import { BASE, isLocal, LOCAL, realmFor } from "../../base/env-files";
import { relink } from "../../project/changing/relink";
import { packagesNamed, withoutDirectory } from "../../project/checkouts";
import { realmsInOrder } from "../../project/environments";
import { asFields, filesOfPart, type Part, packagesOf } from "../../project/layout";
import { draftOf, type Package, packageAt, storedId, storedLinks } from "../../project/package";
import { filesThatMovedIn } from "../../project/serving/moved-in";
import { meaningOf } from "../../project/spellings";
import type { Draft } from "../../store/changes";
import { getLinks } from "../../store/links";
import { getRealmsNamedAfter } from "../../store/projects/named-realms";
import { teamOfRealm } from "../../store/teams";
import { getKeys, hasRealm } from "../../store/variables";
import { environmentsWithLayers, type SharedProject } from "../format/project";
import type { Team } from "../record";
import { withEnvironments } from "./environments";

type LinksDraft = Required<Pick<Draft, "links" | "packages" | "environments" | "addRealms" | "dropRealms">>;

/** A team's project, `confined` to its realms, and the parts of it that the clones here have already followed. */
export interface Arriving {
  team: string;
  project: SharedProject;
  realms: ReadonlySet<string>;
  /** Left out where a person asks for this very directory to be linked. */
  followed?: Part[];
}

/** The project without what names any other realm than these. Undefined if nothing is left of its top. */
export function confined(project: SharedProject | undefined, realms: ReadonlySet<string>): SharedProject | undefined {
  if (!project) return undefined;
  const { name, environment, kept, origin, path } = project;
  const parts = project.parts.flatMap((part): Part[] => {
    const { path, loader, way, links } = part;
    // In one environment's team, a base realm only says which part is meant.
    const own = filesOfPart(part)
      .filter(
        ({ file, realm }) => (file === BASE && environment !== undefined) || (realms.has(realm) && !isLocal(file)),
      )
      .map(({ file, realm }) => ({ file, realm }));
    const linked = links
      .map((link) => ({ environment: link.environment, realms: link.realms.filter((realm) => realms.has(realm)) }))
      .filter((link) => link.realms.length > 0 && link.environment === (environment ?? link.environment));
    const movedIn = part.movedIn?.filter((name) => own.some(({ file }) => file === name));
    const fields = { path, loader, ...(way && { way }), ...(movedIn && { movedIn }), ...asFields(own), links: linked };
    return own.some(({ file }) => file === BASE) ? [fields] : [];
  });
  if (parts[0]?.path !== "") return undefined;
  // Only the team that has an environment can say that it stands alone.
  const own = environmentsWithLayers({ name, parts }, realms);
  const alone = project.standalone?.filter((one) => own.has(meaningOf(one)));
  return { name, parts, environment, kept, standalone: alone?.length ? alone : undefined, origin, path };
}

/** The team's realms in its order, the project's others where the loader puts them, and those linked by hand. */
function linkFor(
  project: Package,
  root: Package | undefined,
  { environment, realms: list }: Part["links"][number],
  realms: ReadonlySet<string>,
): string[] {
  const present = project.links.get(environment) ?? [];
  if (present.filter((realm) => realms.has(realm)).join() === list.join()) return present;
  const others = new Set(realmsInOrder(project, root, environment).filter((realm) => !realms.has(realm)));
  const fitted = relink({ ...project, links: new Map([[environment, list]]) }, root, others, [environment]);
  const all = fitted.links.get(environment) as string[];
  // One that was linked by hand stays above all that it was above.
  for (const [i, realm] of present.entries()) {
    if (all.includes(realm) || realms.has(realm)) continue;
    all.splice(Math.max(-1, ...present.slice(0, i).map((other) => all.indexOf(other))) + 1, 0, realm);
  }
  return all;
}

/** As a hurried `init` leaves them: without variables, and in no team. */
export function areVacant(db: Database, realms: Iterable<string>): boolean {
  return [...realms].every((realm) => getKeys(db, realm).length === 0 && teamOfRealm(db, realm) === undefined);
}

/** Links the clone at `directory`, which is `.` for a project that has none yet. Undefined where that is linked to something else. */
export function planClone(db: Database, directory: string, arriving: Arriving): LinksDraft | undefined {
  const { project, realms, followed } = arriving;
  const [planned, replaced, addRealms] = [[] as Package[], [] as Package[], [] as string[]];
  const hasBase = project.environment === undefined;
  // An environment that stands alone needs no base, so its team can link a clone by itself.
  const isAlone = !hasBase && project.standalone !== undefined && !hasRealm(db, project.name);
  const withLayers = environmentsWithLayers(project, realms);
  const earlierAt = new Map(followed?.map((part) => [part.path, part]));
  const waiting = withoutDirectory(db, project.name);
  const waitingAt = new Map(waiting.map((pkg) => [pkg.directory, pkg]));
  for (const [i, given] of packagesOf(db, project, directory).entries()) {
    const part = project.parts[i] as Part;
    const present = waitingAt.get(given.directory) ?? packageAt(db, given.directory);
    const same = present?.name === given.name ? present : undefined;
    const isFree = (): boolean =>
      areVacant(
        db,
        [...storedLinks(db, given.directory).values(), present?.layers.values() ?? []].flatMap((list) => [...list]),
      );
    if (!same && !((hasBase || isAlone) && isFree())) {
      if (i === 0) return undefined;
      continue;
    }
    if (!same) replaced.push(present ?? given);
    // A package may arrive from the base's team only after one environment's team has named it.
    const isFollowing = same && (hasBase || filesOfPart(part).every(({ file }) => same.layers.has(file)));
    const earlier = isFollowing ? earlierAt.get(part.path) : undefined;
    const isNew = hasBase && !earlier;
    const personal = new Map([...(isNew ? getRealmsNamedAfter(db, given.name) : [])].filter(([file]) => isLocal(file)));
    if (isNew && i === 0) {
      personal.set(LOCAL, same?.layers.get(LOCAL) ?? realmFor(given.name, LOCAL));
      addRealms.push(personal.get(LOCAL) as string);
    }
    const [root] = planned;
    // A member's own choice stands until the team's changes.
    const isNewWay = hasBase && earlier?.way !== part.way;
    const way = isNewWay || !same ? given.way : same.way;
    // The team says which of its own layers were files, and knows nothing of the others.
    const isTeams = (file: string): boolean => isNewWay && realms.has(same?.layers.get(file) ?? "");
    const ownFiles = same ? filesThatMovedIn(db, same).filter((file) => !isTeams(file)) : [];
    const next: Package = {
      ...(same ?? { ...given, links: new Map() }),
      loader: same && storedId(same.loader) && !(isNewWay && given.way === "files") ? same.loader : given.loader,
      way,
      movedIn: way === "files" ? [...new Set([...given.movedIn, ...ownFiles])].sort() : [],
      root: root?.directory ?? same?.root,
      // What a file stands for here stays, so that a team cannot have a member's writes go to a realm of its own.
      layers: new Map([...given.layers, ...personal, ...(same?.layers ?? [])]),
    };
    const links = new Map(next.links);
    for (const link of part.links.filter((link) => !earlier?.links.some((old) => Bun.deepEquals(old, link)))) {
      const isOthers = next.standalone.has(link.environment) && !withLayers.has(meaningOf(link.environment));
      if (!isOthers) links.set(link.environment, linkFor(next, root, link, realms));
    }
    planned.push(relink({ ...next, links }, root, new Set([...addRealms, ...personal.values()]), []));
  }
  const gone = new Set(replaced.map((old) => old.directory));
  const inUse = new Set([
    ...realms,
    ...addRealms,
    ...getLinks(db).flatMap((link) => (gone.has(link.directory) ? [] : link.realms)),
  ]);
  const dropRealms = replaced.flatMap((old) => [...old.made]).filter((realm) => !inUse.has(realm));
  const { packages, environments, unlinked } = withEnvironments(db, planned, arriving, isAlone);
  const draft = draftOf(db, packages, [...replaced, ...(followed || directory === "." ? [] : waiting)]);
  return { ...draft, links: [...draft.links, ...unlinked], environments, addRealms, dropRealms };
}

/** For a sync: every clone that already runs with one of the team's realms follows what has changed since `before`. */
export function planClones(
  db: Database,
  { name, project, base }: Pick<Team, "name" | "project" | "base">,
  before: SharedProject | undefined,
): LinksDraft {
  const drafts: LinksDraft[] = [];
  if (project && (project.environment !== undefined || !Bun.deepEquals(project, before))) {
    const arriving = { team: name, project, realms: new Set(base.keys()), followed: before?.parts ?? [] };
    for (const { links, directory } of packagesNamed(db, project.name)) {
      const isClone = [...links.values()].flat().some((realm) => base.has(realm));
      const draft = isClone && planClone(db, directory, arriving);
      if (draft) drafts.push(draft);
    }
  }
  return {
    links: drafts.flatMap(({ links }) => links),
    packages: drafts.flatMap(({ packages }) => packages),
    environments: drafts.flatMap(({ environments }) => environments),
    addRealms: drafts.flatMap(({ addRealms }) => addRealms),
    dropRealms: drafts.flatMap(({ dropRealms }) => dropRealms),
  };
}

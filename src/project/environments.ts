/** A project's environments. One without a stored link is derived from the project's realms whenever it is read. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, isLayer, realmFor, STANDARD_ENVIRONMENTS } from "../base/env-files";
import type { Link } from "../store/links";
import { getFilesOfRealm, getMaking } from "../store/projects";
import { teamOfRealm } from "../store/teams";
import { getRealms, hasRealm } from "../store/variables";
import { layersOf } from "./loaders/table";
import { type Project, projectAt, rootOf } from "./project";

/** The commands whose user does not type the names of the realms that they make. */
const BRINGING = ["sync", "restore", "migrate"];

/** The realms whose names say that they are layers of the project `name`, by the file that each would stand for. */
export function realmsNamedAfter(db: Database, name: string): Map<string, string> {
  const named = getRealms(db).filter((realm) => realm.startsWith(`${name}:`));
  const files = named.map((realm): [string, string] => [BASE + realm.slice(name.length).replaceAll(":", "."), realm]);
  return new Map(files.filter(([file, realm]) => isLayer(file) && realmFor(name, file) === realm));
}

/**
 * Whether the realm that is named for a file of the project was meant for it. A project's name may be its directory's,
 * which a repository chooses, so the name alone must not grant a realm that was there before or came from elsewhere.
 */
export function isMeantFor(db: Database, { name }: Project, file: string): boolean {
  const realm = realmFor(name, file);
  if (getFilesOfRealm(db, realm).some((other) => other !== file)) return false;
  const team = teamOfRealm(db, realm);
  if (team !== undefined && team === teamOfRealm(db, name)) return true;
  const [base, layer] = [getMaking(db, name), getMaking(db, realm)];
  if (!base || !layer) return false;
  return layer.id === base.id || (layer.id > base.id && !BRINGING.includes(layer.command));
}

/** The project with the realms, such as `shop:staging`, that the user has made for environments without a link. */
export function withOwnRealms(db: Database, project: Project): Project {
  const linked = [...project.links.keys()].flatMap((environment) => layersOf(project.loader, environment));
  const own = [...realmsNamedAfter(db, project.name)].filter(
    ([file]) => environmentOf(file) && !linked.includes(file) && isMeantFor(db, project, file),
  );
  const recorded = [...project.realms].filter(([file, realm]) => file === BASE || hasRealm(db, realm));
  return { ...project, realms: new Map([...own, ...recorded]) };
}

/** The realms of an environment in the loader's order, with those of a package's root below. */
export function realmsInOrder(project: Project, root: Project | undefined, environment: string): string[] {
  const under = root ? (root.links.get(environment) ?? realmsInOrder(root, undefined, environment)) : [];
  return [...under, ...layersOf(project.loader, environment).flatMap((file) => project.realms.get(file) ?? [])];
}

/** A realm has the environment's name, and is not known to be the project's. To go without it would be a guess too. */
function isInDoubt(db: Database, project: Project, environment: string): boolean {
  const isUnclaimed = (file: string): boolean =>
    environmentOf(file) !== undefined && !project.realms.has(file) && hasRealm(db, realmFor(project.name, file));
  return !project.links.has(environment) && layersOf(project.loader, environment).some(isUnclaimed);
}

/** The realms of each environment that the project has, the later winning. */
export function environmentsOfProject(db: Database, recorded: Project): Map<string, string[]> {
  const recordedRoot = rootOf(db, recorded);
  const [project, root] = [withOwnRealms(db, recorded), recordedRoot && withOwnRealms(db, recordedRoot)];
  const members = root ? [root, project] : [project];
  const others = members.flatMap(({ realms, links }) => [
    ...links.keys(),
    ...[...realms.keys()].flatMap((file) => environmentOf(file) ?? []),
  ]);
  const environments = new Map<string, string[]>();
  for (const environment of new Set([...STANDARD_ENVIRONMENTS, ...others.sort()])) {
    const stored = project.links.get(environment);
    if (!stored && members.some((member) => isInDoubt(db, member, environment))) continue;
    environments.set(environment, stored ?? realmsInOrder(project, root, environment));
  }
  return environments;
}

/** A link for each environment of the project at `directory`. None if it has no project. */
export function linksOfProject(db: Database, directory: string): Link[] {
  const project = projectAt(db, directory);
  const environments = project ? environmentsOfProject(db, project) : [];
  return Array.from(environments, ([environment, realms]) => ({ directory, environment, realms }));
}

/** Which layers each environment of a package has. All that reads or writes a project asks `environmentsOf`. */
import type { Database } from "bun:sqlite";
import { environmentOf, isLocal, STANDARD_ENVIRONMENTS } from "../base/env-files";
import { EnvyError } from "../base/errors";
import type { Link } from "../store/links";
import { layersOf, spelled } from "./loaders/table";
import { type Package, packageAt, rootOf } from "./package";
import { meaningOf } from "./spellings";

/** The files that an environment reads, the later winning. */
export function filesOf({ loader, standalone }: Package, environment: string): string[] {
  const files = layersOf(loader, environment);
  return standalone.has(environment) ? files.filter((file) => environmentOf(file) !== undefined) : files;
}

/** The realms of an environment in the loader's order, with those of a package's root below. */
export function realmsInOrder(pkg: Package, root: Package | undefined, environment: string): string[] {
  const under = root ? (root.links.get(environment) ?? realmsInOrder(root, undefined, environment)) : [];
  return [...under, ...filesOf(pkg, environment).flatMap((file) => pkg.layers.get(file) ?? [])];
}

/** The environment that a word in a file's name stands for. Symfony's `.env.dev` is development's. */
export function environmentSpelled({ loader }: Pick<Package, "loader">, word: string): string {
  return STANDARD_ENVIRONMENTS.find((environment) => spelled(loader, environment) === word) ?? word;
}

/**
 * Whether a realm that is not the package's has the name of one of the environment's layers. The environment is then
 * withheld: it must not get a stranger's values, nor quietly run without what may be its own.
 */
function isNameTaken(pkg: Package, environment: string): boolean {
  const isTaken = (file: string): boolean => environmentOf(file) !== undefined && pkg.idle.get(file)?.exists === true;
  const missing = layersOf(pkg.loader, environment).filter((file) => !pkg.layers.has(file));
  return !pkg.links.has(environment) && missing.some(isTaken);
}

/** Whether a team has the base, and not this environment. The base alone must not pass for it then. */
function isKept(members: Package[], environment: string): boolean {
  const isOwn = (file: string): boolean =>
    meaningOf(environmentOf(file) ?? "") === meaningOf(environment) && !isLocal(file);
  const hasOwnLayer = members.some(({ layers }) => [...layers.keys()].some(isOwn));
  return members.some(({ kept }) => kept.has(meaningOf(environment))) && !hasOwnLayer;
}

/** The realms of each environment, the later winning. A stored link counts before the loader's order. */
export function environmentsOf(pkg: Package, root: Package | undefined): Map<string, string[]> {
  const members = root ? [root, pkg] : [pkg];
  const named = members.flatMap(({ layers, links }) => [
    ...links.keys(),
    ...[...layers.keys()].flatMap((file) => environmentOf(file) ?? []),
  ]);
  const environments = new Map<string, string[]>();
  for (const name of new Set([...STANDARD_ENVIRONMENTS, ...named.sort()])) {
    const stored = pkg.links.get(name);
    if (!stored && (isKept(members, name) || members.some((member) => isNameTaken(member, name)))) continue;
    const realms = stored ?? realmsInOrder(pkg, root, name);
    const isSecondName = Bun.deepEquals(realms, environments.get(environmentSpelled(pkg, name)));
    if (!isSecondName) environments.set(name, realms);
  }
  return environments;
}

/** A link for each environment. */
export function linksOf(pkg: Package, root: Package | undefined): Link[] {
  const { directory } = pkg;
  return Array.from(environmentsOf(pkg, root), ([environment, realms]) => ({ directory, environment, realms }));
}

/** None if the directory has no package. */
export function linksOfPackage(db: Database, directory: string): Link[] {
  const pkg = packageAt(db, directory);
  return pkg ? linksOf(pkg, rootOf(db, pkg)) : [];
}

/** For an environment that a team's project has, and that was kept from this store. Undefined for any other. */
export function keptError(db: Database, directory: string, environment: string): EnvyError | undefined {
  const team = packageAt(db, directory)?.kept.get(meaningOf(environment));
  if (team === undefined) return undefined;
  const hint = `an admin lets you in with \`envy team invite -e ${environment} NAME ID\`, where ID is what \`envy team id\` prints here`;
  return new EnvyError(
    "NOT_FOUND",
    `${environment}: you have no access, since team ${team} does not have it`,
    hint,
    "kept-environment",
  );
}

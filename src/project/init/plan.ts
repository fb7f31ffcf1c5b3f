/** Which realm each file goes to, and which links follow. Nothing here writes. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, realmFor, STANDARD_ENVIRONMENTS } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { checkRealm } from "../../base/names";
import { hasComments } from "../../store/comments";
import { getRealmsNamedAfter } from "../../store/projects/named-realms";
import { teamOfRealm } from "../../store/teams";
import { getKeys, hasRealm } from "../../store/variables";
import { realmToCreate } from "../../vault/select";
import { relink } from "../changing/relink";
import { getPackages, hasDirectory, projectIdFor, withoutDirectory } from "../checkouts";
import { environmentSpelled, realmsInOrder } from "../environments";
import { isGone } from "../finding/gone";
import { layoutOf, mainCheckouts, packagesOf } from "../layout";
import { layersOf } from "../loaders/table";
import { environmentRules, type Package, storedLinks } from "../package";
import { filesThatMovedIn } from "../serving/moved-in";
import { homeOf } from "./imports";
import { defaultName, packageName } from "./names";
import { type Claiming, foreignAmong, usersOfRealms } from "./ownership";
import type { Survey } from "./survey";

/** A directory whose files move in. */
export interface Surveyed {
  directory: string;
  survey: Survey;
}

export interface Request {
  /** The directory in which `init` runs, and then the packages below it. */
  parts: [Surveyed, ...Surveyed[]];
  /** The monorepo above, if the first part is a package itself. */
  root: string | undefined;
  /** As the user gave it. */
  name: string | undefined;
}

export interface Planned extends Surveyed, Claiming {
  /** The environments that a loader which was not known before gives other layers, each with its realms until now. */
  reordered: Map<string, string[]>;
}

export interface InitPlan {
  parts: [Planned, ...Planned[]];
  /** All that is to be stored: the parts, and their packages that only gain links. */
  packages: Package[];
  /** The top of the project of the same name, whose layout this one gets. */
  source: Package | undefined;
  /** A project that had no directory until now, and one that is renamed. */
  forgotten: Package[];
  dropRealms: string[];
}

/** By their directory. */
type Packages = Map<string, Package>;

/** If the project has no variables yet, as after a hasty `init`, `envy init other` replaces it. Returns what is replaced. */
function replaceIfEmpty(db: Database, packages: Packages, home: string, name: string | undefined): Package | undefined {
  const present = packages.get(home);
  if (!present || name === undefined || name === present.name) return undefined;
  const hasPackages = [...packages.values()].some(({ root }) => root === home);
  const isInUse = (realm: string): boolean => getKeys(db, realm).length > 0 || hasComments(db, realm);
  if (hasPackages || [...present.layers.values()].some(isInUse)) {
    const hint = `\`envy move ${present.name} NAME\` renames it; after \`envy link --remove\`, init starts afresh`;
    throw new EnvyError("CONFLICT", `nothing was changed: this project is ${present.name} already`, hint);
  }
  packages.delete(home);
  return present;
}

function linksWithout(db: Database, directory: string, leaving: string[]): Package["links"] {
  const links = Array.from(storedLinks(db, directory), ([environment, realms]): [string, string[]] => [
    environment,
    realms.filter((realm) => !leaving.includes(realm)),
  ]);
  return new Map(links.filter(([, realms]) => realms.length > 0));
}

/** Gives `home` and its packages the layout that the project `name` has elsewhere. Links made by hand here stay. */
function takeUp(db: Database, packages: Packages, home: string, name: string, leaving: string[]): Package | undefined {
  const source = mainCheckouts(db).get(name);
  if (!source || (packages.has(home) && hasDirectory(source))) return undefined;
  const owned = new Set([...packages.values()].flatMap(({ directory, made }) => (isGone(directory) ? [...made] : [])));
  for (const pkg of packagesOf(db, layoutOf(source), home)) {
    const present = packages.get(pkg.directory);
    if (present && present.name !== pkg.name) continue;
    const links = new Map([...pkg.links, ...(present ? [] : linksWithout(db, pkg.directory, leaving))]);
    const made = new Set([...pkg.layers.values()].filter((realm) => owned.has(realm)));
    packages.set(pkg.directory, { ...pkg, links, made, layers: new Map([...(present?.layers ?? []), ...pkg.layers]) });
  }
  return source.top;
}

/** The links that are just as `init` made them. They are made anew, since the loader or the root may have changed. */
function untouched(before: Package | undefined, root: Package | undefined): string[] {
  if (!before) return [];
  const isAsMade = ([environment, realms]: [string, string[]]): boolean =>
    realms.join() === realmsInOrder(before, root, environment).join();
  return [...before.links].filter(isAsMade).map(([environment]) => environment);
}

/** The package `after` with its links. `earlier` has all packages as they were, and `packages` as they are to be. */
function withLinks(after: Package, named: string[], earlier: Packages, packages: Packages): Package {
  const rootIn = (all: Packages, pkg: Package | undefined): Package | undefined => all.get(pkg?.root ?? "");
  const before = earlier.get(after.directory);
  const [rootBefore, root] = [rootIn(earlier, before), rootIn(packages, after)];
  const realmsOf = (...members: (Package | undefined)[]): string[] =>
    members.flatMap((member) => [...(member?.layers.values() ?? [])]);
  const known = realmsOf(before, rootBefore);
  const arriving = new Set(realmsOf(after, root).filter((realm) => !known.includes(realm)));
  const remade = untouched(before, rootBefore);
  const links = new Map([...after.links].filter(([environment]) => !remade.includes(environment)));
  return relink({ ...after, links }, root, arriving, [...named, ...remade]);
}

/** Each environment with a realm of its own gets a stored link, so that `run` fails if that realm goes missing. */
function environmentsWithRealms({ loader, layers }: Package): string[] {
  const hasRealmOfIts = (environment: string): boolean =>
    layersOf(loader, environment).some((file) => environmentOf(file) && layers.has(file));
  return [
    ...STANDARD_ENVIRONMENTS.filter(hasRealmOfIts),
    ...[...layers.keys()].flatMap((file) => environmentOf(file) ?? []),
  ];
}

/** Only the project's own layers that it had before are compared: new files, and a new root, are no surprise. */
function reorderedBy(before: Package, after: Package, earlier: Packages): Planned["reordered"] {
  const realmsIn = (pkg: Package, environment: string): string[] =>
    pkg.links.get(environment) ?? realmsInOrder(pkg, earlier.get(before.root ?? ""), environment);
  const known = [...before.layers.values()];
  const orderIn = (pkg: Package, environment: string): string =>
    realmsIn(pkg, environment)
      .filter((realm) => known.includes(realm))
      .join();
  const environments = [...new Set([...STANDARD_ENVIRONMENTS, ...before.links.keys()])];
  const changed = environments.filter((environment) => orderIn(before, environment) !== orderIn(after, environment));
  return new Map(changed.map((environment) => [environment, realmsIn(before, environment)]));
}

function movedInAfter(db: Database, before: Package | undefined, { way, moving }: Survey): string[] {
  if (way !== "files") return [];
  return [...new Set([...(before ? filesThatMovedIn(db, before) : []), ...moving.map(({ name }) => name)])].sort();
}

export function planInit(db: Database, { parts, root: above, name: given }: Request): InitPlan {
  const top = homeOf(parts[0].directory);
  const packages: Packages = new Map(getPackages(db).map((pkg) => [pkg.directory, pkg]));
  const replaced = replaceIfEmpty(db, packages, top, given);
  const leaving = [...(replaced?.layers.values() ?? [])];
  const source = given === undefined ? undefined : takeUp(db, packages, top, given, leaving);
  const [earlier, users] = [new Map(packages), usersOfRealms(db)];
  // A layout is that of a whole project, wherever it is put.
  const topRoot = source || !above ? undefined : homeOf(above);
  const kin = packages.get(topRoot ?? top) ?? [...packages.values()].find(({ root }) => root === (topRoot ?? top));
  const projectId = kin?.projectId ?? projectIdFor(db, given ?? "");
  const rules = environmentRules(db, projectId);

  const planPart = (part: Surveyed, i: number): Planned => {
    const directory = homeOf(part.directory);
    const before = earlier.get(directory);
    const root = i === 0 ? topRoot : (topRoot ?? top);
    const typed = i === 0 ? given : undefined;
    const name =
      before?.name ??
      (root && !typed
        ? packageName(packages.get(root)?.name ?? defaultName(root), root, directory)
        : realmToCreate(db, typed ?? defaultName(directory)));
    // A name that the user types also brings the realms that are named after it.
    const layers = new Map([[BASE, name], ...(typed ? getRealmsNamedAfter(db, name) : []), ...(before?.layers ?? [])]);
    for (const file of new Set([...part.survey.moving.map(({ name }) => name), ...part.survey.copies.keys()])) {
      if (!layers.has(file)) layers.set(file, checkRealm(realmFor(name, file)));
    }
    const foreign = foreignAmong(db, users, directory, [...layers.values()]);
    const after: Package = {
      projectId,
      directory,
      name,
      loader: part.survey.loader,
      way: part.survey.way,
      movedIn: movedInAfter(db, before, part.survey),
      root,
      layers,
      made: new Set([...layers.values()].filter((realm) => !foreign.has(realm) || before?.made.has(realm))),
      links: before?.links ?? linksWithout(db, directory, leaving),
      ...rules,
      idle: before?.idle ?? new Map(),
    };
    const named = [...part.survey.environments, ...environmentsWithRealms(after)];
    const pkg = withLinks(
      after,
      named.map((word) => environmentSpelled(after, word)),
      earlier,
      packages,
    );
    packages.set(directory, pkg);
    const reordered = before && before.loader !== pkg.loader ? reorderedBy(before, pkg, earlier) : new Map();
    return { ...part, pkg, linked: [...storedLinks(db, directory).values()].flat(), foreign, reordered };
  };
  const planned = parts.map(planPart) as InitPlan["parts"];

  const surveyed = new Set(planned.map(({ pkg }) => pkg));
  const others = [...packages.values()].filter((pkg) => pkg.root === top && !surveyed.has(pkg));
  const stored = [...surveyed, ...others.map((other) => withLinks(other, [], earlier, packages))];
  const isInUse = (realm: string): boolean =>
    [...(users.get(realm) ?? [])].some((directory) => directory !== top) ||
    stored.some(({ links }) => [...links.values()].flat().includes(realm));
  return {
    parts: planned,
    packages: stored,
    source,
    forgotten: [...(source ? withoutDirectory(db, source.name) : []), ...(replaced ? [replaced] : [])],
    dropRealms: leaving.filter((realm) => hasRealm(db, realm) && !teamOfRealm(db, realm) && !isInUse(realm)),
  };
}

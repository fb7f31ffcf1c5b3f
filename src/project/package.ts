/**
 * A package is a directory that `init` has set up: the top of a project, or a part of a monorepo. It is read from its
 * record in the store as plain data, which plans can copy and change.
 */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf } from "../base/env-files";
import type { Draft } from "../store/changes";
import { getLinksOf } from "../store/links";
import { getEnvironments } from "../store/projects/environments";
import { getPackageAt } from "../store/projects/packages";
import { hasCheckout, type LayerRecord, nameOf, type PackageRecord, type Way } from "../store/projects/tables";
import { hasRealm } from "../store/variables";
import { type Loader, layersOf, loaderNamed, UNKNOWN } from "./loaders/table";

export interface Package {
  projectId: string;
  /** A real path. In a project that has no checkout, it is the path from the project's top, which is `.` itself. */
  directory: string;
  /** That of its base realm. */
  name: string;
  loader: Loader;
  way: Way | undefined;
  /** On files: those that have moved in. A layer that `envy set` made stands for a file that the loader has never seen. */
  movedIn: string[];
  /** The directory of its monorepo, which need not have moved in yet. Undefined for the top of a project. */
  root: string | undefined;
  /** The realm of each file. */
  layers: Map<string, string>;
  /** The realms that `init` made in this very directory. */
  made: Set<string>;
  /** The realms of each environment that has a stored link. */
  links: Map<string, string[]>;
  /** The project's environments that inherit nothing. */
  standalone: ReadonlySet<string>;
  /** The environments that this store has not been given, each with the team that they were kept from. */
  kept: ReadonlyMap<string, string>;
  /** By file, the realms that are recorded but are no layers now: dropped ones, foreign ones, and unlinked ones. */
  idle: Map<string, LayerRecord & { exists: boolean }>;
}

export function storedLinks(db: Database, directory: string): Package["links"] {
  return new Map(getLinksOf(db, directory).map(({ environment, realms }) => [environment, realms]));
}

/** What holds for the environments in every package of a project. */
export function environmentRules(db: Database, projectId: string): Pick<Package, "standalone" | "kept"> {
  const records = getEnvironments(db, projectId);
  return {
    standalone: new Set(records.flatMap(({ name, standsAlone }) => (standsAlone ? [name] : []))),
    kept: new Map(records.flatMap(({ name, keptBy }) => (keptBy === undefined ? [] : [[name, keptBy] as const]))),
  };
}

/** Undefined unless a link has one of the realms that `init` gave the directory. After `undo`, none does. */
export function packageOf(db: Database, record: PackageRecord): Package | undefined {
  const { project: projectId, directory, root, way, movedIn = [] } = record;
  const links = record.links ? new Map(record.links) : storedLinks(db, directory);
  const [name, linked] = [nameOf(record), new Set([...links.values()].flat())];
  const isOwn = ({ claim }: LayerRecord): boolean => claim === "made" || claim === "own";
  if (name === undefined || !record.layers.some((layer) => isOwn(layer) && linked.has(layer.realm))) return undefined;

  const loader = loaderNamed(record.loader);
  // A stored link says all that its environment has, so `envy add shop:qa` gives a layer only to one without a link.
  const linkedFiles = new Set([...links.keys()].flatMap((environment) => layersOf(loader, environment)));
  const isInUse = (layer: LayerRecord): boolean =>
    isOwn(layer) ||
    (layer.claim === "named" && environmentOf(layer.file) !== undefined && !linkedFiles.has(layer.file));
  const [layers, idle]: [Package["layers"], Package["idle"]] = [new Map(), new Map()];
  for (const layer of record.layers) {
    const exists = hasRealm(db, layer.realm);
    if (layer.file === BASE || (exists && isInUse(layer))) layers.set(layer.file, layer.realm);
    else idle.set(layer.file, { ...layer, exists });
  }
  const made = new Set(record.layers.flatMap(({ realm, claim }) => (claim === "made" ? [realm] : [])));
  const rules = environmentRules(db, projectId);
  return { projectId, directory, name, loader, way, movedIn, root, layers, made, links, ...rules, idle };
}

export function packageAt(db: Database, directory: string): Package | undefined {
  const record = getPackageAt(db, directory);
  return record && packageOf(db, record);
}

export function rootOf(db: Database, { root }: Package): Package | undefined {
  return root === undefined ? undefined : packageAt(db, root);
}

export function storedId(loader: Loader): string | undefined {
  return loader === UNKNOWN ? undefined : loader.id;
}

function recordOf(pkg: Package): PackageRecord {
  const { projectId: project, directory, root, loader, way, movedIn, layers, made, links, idle } = pkg;
  const inUse = Array.from(layers, ([file, realm]): LayerRecord => {
    return { file, realm, claim: made.has(realm) ? "made" : "own" };
  });
  const others = [...idle.values()].flatMap(({ exists: _, ...layer }) => (layers.has(layer.file) ? [] : [layer]));
  return {
    project,
    directory,
    root,
    loader: storedId(loader),
    way,
    movedIn: movedIn.length > 0 ? movedIn : undefined,
    layers: [...inUse, ...others],
    links: hasCheckout(pkg) ? undefined : [...links],
  };
}

export type ProjectDraft = Required<Pick<Draft, "links" | "packages">>;

/** Stores these packages, and removes the records and links that the `forgotten` ones had until now. */
export function draftOf(db: Database, packages: Package[], forgotten: Package[] = []): ProjectDraft {
  const keyOf = (pkg: Package): string => (hasCheckout(pkg) ? "" : pkg.projectId) + pkg.directory;
  const stored = new Map(packages.map((pkg) => [keyOf(pkg), pkg]));
  const removedLinks = forgotten.flatMap((pkg) =>
    getLinksOf(db, pkg.directory).filter(({ environment }) => !stored.get(keyOf(pkg))?.links.has(environment)),
  );
  const links = packages
    .filter(hasCheckout)
    .flatMap(({ directory, links }) =>
      Array.from(links, ([environment, realms]) => ({ directory, environment, realms })),
    );
  const removed = forgotten.filter((pkg) => !stored.has(keyOf(pkg))).map((pkg) => ({ ...recordOf(pkg), layers: [] }));
  return {
    links: [...removedLinks.map((link) => ({ ...link, realms: [] })), ...links],
    packages: [...removed, ...packages.map(recordOf)],
  };
}

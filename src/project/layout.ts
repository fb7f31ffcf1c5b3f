/** A project's layers apart from its path, as plain data for backups and teams. */
import type { Database } from "bun:sqlite";
import { join } from "node:path";
import { BASE, isDevVars, isEnvironment, isLayer } from "../base/env-files";
import { EnvyError } from "../base/errors";
import { realmFault } from "../base/names";
import { pathFrom } from "../base/paths";
import type { Draft } from "../store/changes";
import type { Way } from "../store/projects/tables";
import { getKeys } from "../store/variables";
import { type Checkout, getCheckouts, hasDirectory, membersOf, projectIdFor, withoutDirectory } from "./checkouts";
import { loaderNamed } from "./loaders/table";
import { draftOf, environmentRules, type Package, storedId } from "./package";

export const MAX_PACKAGES = 1000;
/** Of files, of links, and of realms in a link. */
const MAX_ITEMS = 1000;
const MAX_PATH_LENGTH = 1024;

export interface PartFile {
  file: string;
  realm: string;
}

/** The top, or a package. */
export interface Part {
  /** From the project's top, with `/` between directories. The top itself has "". */
  path: string;
  loader?: string;
  way?: Way;
  /** On files: those that have moved in. */
  movedIn?: string[];
  files: PartFile[];
  /** They are apart from the other files, because envy 0.3.0 refuses such a name there. */
  devVars?: PartFile[];
  /** The stored links, each complete and in its order. */
  links: { environment: string; realms: string[] }[];
}

export interface Layout {
  name: string;
  /** The top, and then its packages. */
  parts: Part[];
  /** The environments that stand alone, if there are any. */
  standalone?: string[];
}

export function filesOfPart({ files, devVars = [] }: Part): PartFile[] {
  return [...files, ...devVars];
}

/** The fields of a part that has these files. */
export function asFields(all: PartFile[]): Pick<Part, "files" | "devVars"> {
  const { files = [], devVars } = Object.groupBy(all, ({ file }) => (isDevVars(file) ? "devVars" : "files"));
  return { files, ...(devVars && { devVars }) };
}

export function layoutOf(checkout: Checkout): Layout {
  const parts = membersOf(checkout).map(({ directory, loader, way, movedIn, layers, links }) => ({
    path: pathFrom(checkout.top.directory, directory),
    ...(storedId(loader) && { loader: loader.id }),
    ...(way && { way }),
    ...(way === "files" && { movedIn }),
    ...asFields(Array.from(layers, ([file, realm]) => ({ file, realm }))),
    links: Array.from(links, ([environment, realms]) => ({ environment, realms })),
  }));
  const { name, standalone } = checkout.top;
  return { name, parts, ...(standalone.size > 0 && { standalone: [...standalone] }) };
}

/**
 * By its name, the checkout that stands for each project. Of several, one that waits for a directory counts, and then
 * the one in which `init` made the realms.
 */
export function mainCheckouts(db: Database): Map<string, Checkout> {
  const rank = (checkout: Checkout): number =>
    2 * Number(!hasDirectory(checkout)) + Number(checkout.top.made.has(checkout.top.name));
  const found = new Map<string, Checkout>();
  for (const checkout of getCheckouts(db)) {
    const other = found.get(checkout.top.name);
    if (!other || rank(checkout) > rank(other)) found.set(checkout.top.name, checkout);
  }
  return found;
}

/** One layout for each project, also for one that has no directory yet. */
export function getLayouts(db: Database): Layout[] {
  return Array.from(mainCheckouts(db).values(), layoutOf);
}

/** Checks data from outside, and returns only the fields that are known. Throws INVALID, without quoting it. */
export function parseLayout(data: unknown): Layout {
  const invalid = (what: string): EnvyError => new EnvyError("INVALID", `a project's layout has ${what}`);
  const text = (value: unknown, isValid: (text: string) => boolean, what: string): string => {
    if (typeof value === "string" && isValid(value)) return value;
    throw invalid(`an invalid ${what}`);
  };
  const list = <T>(value: unknown, most: number, what: string, parse: (item: Record<string, unknown>) => T): T[] => {
    if (Array.isArray(value) && value.length > 0 && value.length <= most) return value.map((item) => parse(item ?? {}));
    throw invalid(`no list of 1 to ${most} ${what}`);
  };
  const unique = <T>(items: T[], field: keyof T & string): T[] => {
    if (new Set(items.map((item) => item[field])).size === items.length) return items;
    throw invalid(`the same ${field} twice`);
  };
  const realm = (value: unknown): string => text(value, (name) => !realmFault(name), "realm name");
  // It must stay below the top on every system.
  const isPath = (path: string): boolean =>
    path === "" ||
    (path.length <= MAX_PATH_LENGTH && path.split("/").every((name) => !/^[. ]*$|[\\\p{Cc}]/u.test(name)));
  const filesIn = (value: unknown): PartFile[] =>
    list(value, MAX_ITEMS, "files", (item) => ({
      file: text(item.file, isLayer, "file name"),
      realm: realm(item.realm),
    }));
  const names = (value: unknown): string[] =>
    list(value, MAX_ITEMS, "files", (name) => text(name, isLayer, "file name"));
  const part = ({ path, loader, way, movedIn, files, devVars, links }: Record<string, unknown>): Part => ({
    path: text(path, isPath, "path"),
    ...(loader !== undefined && { loader: text(loader, (id) => /^[\w@./+-]{1,64}$/.test(id), "loader") }),
    // A later envy may know a further way, and this one then sets variables.
    ...((way === "files" || way === "variables") && { way }),
    ...(movedIn !== undefined && { movedIn: Bun.deepEquals(movedIn, []) ? [] : names(movedIn) }),
    files: filesIn(files),
    ...(devVars !== undefined && { devVars: filesIn(devVars) }),
    links: list(links, MAX_ITEMS, "links", (item) => ({
      environment: text(item.environment, isEnvironment, "environment"),
      realms: list(item.realms, MAX_ITEMS, "realms", realm),
    })),
  });
  const given = (data ?? {}) as Record<string, unknown>;
  const [name, parts] = [realm(given.name), unique(list(given.parts, MAX_PACKAGES + 1, "parts", part), "path")];
  for (const one of parts) {
    unique(one.links, "environment");
    unique(filesOfPart(one), "file");
    if (!baseOf(one.files)) throw invalid(`a part without a realm for ${BASE}`);
  }
  const [top] = parts as [Part];
  if (top.path !== "" || baseOf(top.files) !== name) throw invalid("no first part of its own name");
  if (given.standalone === undefined) return { name, parts };
  const environment = (value: unknown): string => text(value, isEnvironment, "environment");
  return { name, parts, standalone: list(given.standalone, MAX_ITEMS, "environments", environment) };
}

function baseOf(files: Part["files"]): string | undefined {
  return files.find(({ file }) => file === BASE)?.realm;
}

/** The top and the packages, as they would be at `directory`. A project that is to have none gets `.`. */
export function packagesOf(db: Database, { name, parts }: Layout, directory: string): Package[] {
  const projectId = projectIdFor(db, name);
  const rules = environmentRules(db, projectId);
  return parts.map(({ path, loader, way, movedIn = [], files, devVars = [], links }) => ({
    projectId,
    directory: join(directory, path),
    name: baseOf(files) as string,
    loader: loaderNamed(loader),
    way: way === "files" || way === "variables" ? way : undefined,
    movedIn,
    root: path === "" ? undefined : directory,
    layers: new Map([...files, ...devVars].map(({ file, realm }) => [file, realm])),
    made: new Set(),
    links: new Map(links.map(({ environment, realms }) => [environment, realms])),
    ...rules,
    idle: new Map(),
  }));
}

/** Keeps layouts until `envy init NAME` gives each a directory. A project that has one already, and a key, stays as it is. */
export function planRestored(db: Database, layouts: Layout[]): Draft {
  const hasKeys = ({ layers }: Package): boolean => [...layers.values()].some((realm) => getKeys(db, realm).length > 0);
  const inUse = getCheckouts(db).filter(hasDirectory).flatMap(membersOf).filter(hasKeys);
  const names = new Set(inUse.map(({ name }) => name));
  const waiting = layouts.filter(({ name }) => !names.has(name));
  const restored = waiting.map((layout) => ({ layout, packages: packagesOf(db, layout, ".") }));
  const environments = restored.flatMap(({ layout: { standalone = [] }, packages: [top] }) =>
    standalone.map((name) => ({ project: (top as Package).projectId, name, standsAlone: true, keptBy: undefined })),
  );
  const packages = restored.flatMap(({ packages }) => packages);
  const replaced = waiting.flatMap(({ name }) => withoutDirectory(db, name));
  return { ...draftOf(db, packages, replaced), environments };
}

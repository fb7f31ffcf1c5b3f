/** A project's layers apart from its path, as plain data for backups and teams. */
import type { Database } from "bun:sqlite";
import { join, relative, sep } from "node:path";
import { BASE, isEnvironment, isLayer } from "../base/env-files";
import { EnvyError } from "../base/errors";
import { realmFault } from "../base/names";
import { randomHex } from "../base/text";
import { getKeys } from "../store/variables";
import { findStored } from "./finding/place";
import { loaderNamed } from "./loaders/table";
import {
  draftOf,
  getProjects,
  isUnplaced,
  type Project,
  type ProjectDraft,
  projectAt,
  rootOf,
  storedId,
  UNPLACED,
} from "./project";

export const MAX_PACKAGES = 1000;
/** Of files, of links, and of realms in a link. */
const MAX_ITEMS = 1000;
const MAX_PATH_LENGTH = 1024;

export interface Part {
  /** From the project's top, with `/` between directories. The top itself has "". */
  path: string;
  loader?: string;
  files: { file: string; realm: string }[];
  /** The stored links, each complete and in its order. */
  links: { environment: string; realms: string[] }[];
}

export interface Layout {
  name: string;
  /** The top, and then its packages. */
  parts: Part[];
}

function layoutOf(top: Project, all: Project[]): Layout {
  const parts = [top, ...all.filter(({ root }) => root === top.directory)].map(
    ({ directory, loader, realms, links }) => ({
      path: relative(top.directory, directory).replaceAll(sep, "/"),
      ...(storedId(loader) && { loader: loader.id }),
      files: Array.from(realms, ([file, realm]) => ({ file, realm })),
      links: Array.from(links, ([environment, realms]) => ({ environment, realms })),
    }),
  );
  return { name: top.name, parts };
}

/** The layout of the project in or above `start`; in a package, its monorepo's. Links made by hand alone have none. */
export function layoutAt(db: Database, start: string): { directory: string; layout: Layout } | undefined {
  const place = findStored(db, start);
  const project = place && projectAt(db, place.home);
  const top = project && (rootOf(db, project) ?? project);
  return top && { directory: top.directory, layout: layoutOf(top, getProjects(db)) };
}

/** Each project's layout and where it is from. Of several, a restored one counts, and then the clone that made the realms. */
export function findLayouts(db: Database): Map<string, { source: Project; layout: Layout }> {
  const all = getProjects(db);
  const found = new Map<string, { source: Project; layout: Layout }>();
  const rank = ({ directory, made, name }: Project): number =>
    2 * Number(isUnplaced(directory)) + Number(made.has(name));
  for (const top of all.filter((project) => !rootOf(db, project))) {
    const other = found.get(top.name)?.source;
    if (!other || rank(top) > rank(other)) found.set(top.name, { source: top, layout: layoutOf(top, all) });
  }
  return found;
}

/** One layout for each project, also for one that has no directory yet. */
export function getLayouts(db: Database): Layout[] {
  return Array.from(findLayouts(db).values(), ({ layout }) => layout);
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
  const part = ({ path, loader, files, links }: Record<string, unknown>): Part => ({
    path: text(path, isPath, "path"),
    ...(loader !== undefined && { loader: text(loader, (id) => /^[\w@./+-]{1,64}$/.test(id), "loader") }),
    files: list(files, MAX_ITEMS, "files", (item) => ({
      file: text(item.file, isLayer, "file name"),
      realm: realm(item.realm),
    })),
    links: list(links, MAX_ITEMS, "links", (item) => ({
      environment: text(item.environment, isEnvironment, "environment"),
      realms: list(item.realms, MAX_ITEMS, "realms", realm),
    })),
  });
  const given = (data ?? {}) as Record<string, unknown>;
  const [name, parts] = [realm(given.name), unique(list(given.parts, MAX_PACKAGES + 1, "parts", part), "path")];
  for (const { files, links } of parts) {
    unique(links, "environment");
    if (!baseOf(unique(files, "file"))) throw invalid(`a part without a realm for ${BASE}`);
  }
  const [top] = parts as [Part];
  if (top.path !== "" || baseOf(top.files) !== name) throw invalid("no first part of its own name");
  return { name, parts };
}

function baseOf(files: Part["files"]): string | undefined {
  return files.find(({ file }) => file === BASE)?.realm;
}

/** The top and the packages, as they would be at `directory`. */
export function projectsOf({ parts }: Layout, directory: string): Project[] {
  return parts.map(({ path, loader, files, links }) => ({
    directory: join(directory, path),
    name: baseOf(files) as string,
    loader: loaderNamed(loader),
    root: path === "" ? undefined : directory,
    realms: new Map(files.map(({ file, realm }) => [file, realm])),
    made: new Set(),
    links: new Map(links.map(({ environment, realms }) => [environment, realms])),
  }));
}

/** The made-up directories of a restored project. */
export function unplacedOf(db: Database, name: string): string[] {
  const all = getProjects(db).filter(({ directory }) => isUnplaced(directory));
  const tops = all.filter((project) => project.name === name).map(({ directory }) => directory);
  return [...tops, ...all.filter(({ root }) => root && tops.includes(root)).map(({ directory }) => directory)];
}

/**
 * Gives the real path `directory` and its packages this layout. Where the same project is there already, the links
 * and files that the layout does not mention stay; the links of anything else go. No realm is made or checked.
 */
export function planLayout(db: Database, layout: Layout, directory: string): ProjectDraft {
  const replaced: string[] = [];
  const projects = projectsOf(layout, directory).map((project) => {
    const present = projectAt(db, project.directory);
    if (present?.name === project.name) {
      return { ...project, made: present.made, realms: new Map([...present.realms, ...project.realms]) };
    }
    replaced.push(project.directory);
    return project;
  });
  return draftOf(db, projects, [...replaced, ...unplacedOf(db, layout.name)]);
}

/** Keeps layouts until `envy init NAME` gives each a directory. A project that has one already, and a key, stays as it is. */
export function planUnplaced(db: Database, layouts: Layout[]): ProjectDraft {
  const hasKeys = ({ realms }: Project): boolean => [...realms.values()].some((realm) => getKeys(db, realm).length > 0);
  const placed = getProjects(db).filter((project) => !isUnplaced(project.directory) && hasKeys(project));
  const waiting = layouts.filter(({ name }) => !placed.some((project) => project.name === name));
  const projects = waiting.flatMap((layout) => projectsOf(layout, UNPLACED + randomHex(8)));
  return draftOf(
    db,
    projects,
    waiting.flatMap(({ name }) => unplacedOf(db, name)),
  );
}

/** A directory that `init` has set up, as plain data that plans can copy and change. */
import type { Database } from "bun:sqlite";
import { BASE } from "../base/env-files";
import type { Draft } from "../store/changes";
import { getLinks, getLinksOf, type Link } from "../store/links";
import { getProjectRecord } from "../store/projects";
import { type Loader, loaderNamed, UNKNOWN } from "./loaders/table";

/** A restored project is linked under a made-up name until it gets a directory. No real path starts like this. */
export const UNPLACED = "unplaced-";

export interface Project {
  directory: string;
  /** That of its base realm. */
  name: string;
  loader: Loader;
  /** For a package, the directory of its monorepo, which need not be a project yet. */
  root: string | undefined;
  /** The realm of each file. */
  realms: Map<string, string>;
  /** The realms that `init` made in this very directory. */
  made: Set<string>;
  /** The realms of each environment that has a stored link. */
  links: Map<string, string[]>;
}

export function isUnplaced(directory: string): boolean {
  return directory.startsWith(UNPLACED);
}

export function storedLinks(db: Database, directory: string): Project["links"] {
  return new Map(getLinksOf(db, directory).map(({ environment, realms }) => [environment, realms]));
}

/** Undefined unless a link has one of the realms that `init` gave the directory. After `undo`, none does. */
export function projectAt(db: Database, directory: string): Project | undefined {
  const { loader, root, imports } = getProjectRecord(db, directory);
  const realms = new Map(imports.map(({ file, realm }) => [file, realm]));
  const [name, links] = [realms.get(BASE), storedLinks(db, directory)];
  const linked = new Set([...links.values()].flat());
  if (name === undefined || !imports.some(({ realm }) => linked.has(realm))) return undefined;
  const made = new Set(imports.flatMap(({ realm, made }) => (made ? [realm] : [])));
  return { directory, name, loader: loaderNamed(loader), root, realms, made, links };
}

export function rootOf(db: Database, { root }: Project): Project | undefined {
  return root === undefined ? undefined : projectAt(db, root);
}

export function linkedDirectories(db: Database): string[] {
  return [...new Set(getLinks(db).map(({ directory }) => directory))];
}

/** Every project and package, in the order of their directories. */
export function getProjects(db: Database): Project[] {
  return linkedDirectories(db).flatMap((directory) => projectAt(db, directory) ?? []);
}

export function storedId(loader: Loader): string | undefined {
  return loader === UNKNOWN ? undefined : loader.id;
}

export type ProjectDraft = Required<Pick<Draft, "links" | "projects">>;

/** Stores these projects, and removes all that is recorded about the directories in `forgotten`. */
export function draftOf(db: Database, projects: Project[], forgotten: string[] = []): ProjectDraft {
  const isSetAgain = ({ directory, environment }: Link): boolean =>
    projects.some((project) => project.directory === directory && project.links.has(environment));
  const removed = forgotten.flatMap((directory) => getLinksOf(db, directory)).filter((link) => !isSetAgain(link));
  return {
    links: [
      ...removed.map((link) => ({ ...link, realms: [] })),
      ...projects.flatMap(({ directory, links }) =>
        Array.from(links, ([environment, realms]) => ({ directory, environment, realms })),
      ),
    ],
    projects: [
      ...forgotten.map((directory) => ({ directory, imports: [] })),
      ...projects.map(({ directory, loader, root, realms, made }) => {
        const imports = Array.from(realms, ([file, realm]) => ({ file, realm, made: made.has(realm) }));
        return { directory, loader: storedId(loader), root, imports };
      }),
    ],
  };
}

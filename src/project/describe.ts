/** A project as people think of it: environments, each with layers that stand for files. */
import type { Database } from "bun:sqlite";
import { join, relative, sep } from "node:path";
import { BASE, environmentOf, isLocal } from "../base/env-files";
import { withOwnRealms } from "./environments";
import { linksAt, requirePlace } from "./finding/place";
import { type Loader, UNKNOWN } from "./loaders/table";
import { type Project, projectAt, rootOf } from "./project";

export interface Layer {
  realm: string;
  /** Whose it is: this project's or package's, its monorepo's, or nobody's, as a realm that was linked by hand. */
  owner: "own" | "root" | "linked";
  /** The name of the file that it stands for, and where that file belongs. A linked realm has neither. */
  file: string | undefined;
  path: string | undefined;
  isBase: boolean;
  /** Only for this user. */
  isLocal: boolean;
  /** The environment that its file is named for. */
  environment: string | undefined;
}

export interface Description {
  /** The project's top, which in a worktree is the worktree's. */
  directory: string;
  /** Undefined where all links were made by hand. */
  name: string | undefined;
  loader: Loader;
  /** For a package, the directory of its monorepo. */
  root: string | undefined;
  /** The layers of each environment, the later winning. Development comes first. */
  environments: Map<string, Layer[]>;
}

/** The project in or above `start`. Throws NOT_FOUND, as `run` does, if there is none. */
export function describeProject(db: Database, start: string): Description {
  const place = requirePlace(db, start);
  const project = projectAt(db, place.home);
  const root = project && rootOf(db, project);
  const here = (directory: string): string => join(place.directory, relative(place.home, directory));
  const known = new Map<string, { owner: Layer["owner"]; file: string; path: string }>();
  const note = (owner: Layer["owner"], member: Project): void => {
    for (const [file, realm] of withOwnRealms(db, member).realms) {
      known.set(realm, { owner, file, path: join(here(member.directory), file) });
    }
  };
  if (root) note("root", root);
  if (project) note("own", project);
  const layerOf = (realm: string): Layer => {
    const { owner = "linked", file, path } = known.get(realm) ?? {};
    const name = file ?? "";
    return {
      realm,
      owner,
      file,
      path,
      isBase: file === BASE,
      isLocal: isLocal(name),
      environment: environmentOf(name),
    };
  };
  return {
    directory: place.directory,
    name: project?.name,
    loader: project?.loader ?? UNKNOWN,
    root: root && here(root.directory),
    environments: new Map(linksAt(db, place).map(({ environment, realms }) => [environment, realms.map(layerOf)])),
  };
}

/** What people call a layer: its file, as seen from the project's top. One that was linked by hand has only its realm. */
export function labelOf({ directory }: Description, { path, realm }: Layer): string {
  return path === undefined ? realm : relative(directory, path).replaceAll(sep, "/");
}

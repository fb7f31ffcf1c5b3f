/** A project as people think of it: environments, each with layers that stand for files and have names. */
import type { Database } from "bun:sqlite";
import { dirname, join, relative } from "node:path";
import { BASE, DEV_VARS, environmentOf, isDevVars, isLocal } from "../base/env-files";
import { pathFrom } from "../base/paths";
import { shellWord } from "../base/text";
import { linksOf } from "./environments";
import { requirePlace, withStoredLinks } from "./finding/place";
import { type Loader, UNKNOWN } from "./loaders/table";
import { type Package, packageAt, rootOf } from "./package";

export interface Layer {
  realm: string;
  /** `base`, `local`, `production`, `production local`, `root base`. A realm that was linked by hand keeps its name. */
  name: string;
  /** Whose it is: this package's, its monorepo's, or nobody's, as a realm that was linked by hand. */
  owner: "own" | "root" | "linked";
  /** The name of the file that it stands for, and where that file belongs. A linked realm has neither. */
  file: string | undefined;
  path: string | undefined;
  isBase: boolean;
  /** Only for this user. */
  isLocal: boolean;
  /** The environment that its file is named for. */
  environment: string | undefined;
  /** The environments that have this layer. */
  environments: string[];
}

export interface Description {
  /** The package's directory, which in a worktree is the worktree's. */
  directory: string;
  /** Undefined where all links were made by hand. */
  name: string | undefined;
  loader: Loader;
  isOnFiles: boolean;
  /** On files: those that its loader has had. */
  movedIn: string[];
  /** For a package, the directory of its monorepo. */
  root: string | undefined;
  /** The layers of each environment, the later winning. Development comes first. */
  environments: Map<string, Layer[]>;
  /** The layers of all environments, by realm. */
  layers: Map<string, Layer>;
}

export type LayerFile = Pick<Layer, "owner" | "file" | "path">;

/** `base`, `local`, `production`, `production local` */
export function layerNameOf(file: string, environment: string | undefined = environmentOf(file)): string {
  return [isDevVars(file) && DEV_VARS, environment, isLocal(file) && "local"].filter(Boolean).join(" ") || "base";
}

function layerOf(realm: string, { owner, file, path }: LayerFile, environments: string[]): Layer {
  const word = environmentOf(file ?? "");
  // Symfony's .env.prod belongs to production.
  const environment = word && (environments.includes(word) ? word : environments[0]);
  const kind = { isBase: file === BASE, isLocal: isLocal(file ?? "") };
  const name = file === undefined ? realm : `${owner === "root" ? "root " : ""}${layerNameOf(file, environment)}`;
  return { realm, name, owner, file, path, ...kind, environment, environments };
}

/** The project or package in or above `start`. Throws NOT_FOUND, as `run` does, if there is none. */
export function describeProject(db: Database, start: string): Description {
  const place = requirePlace(db, start);
  const own = packageAt(db, place.home);
  const root = own && rootOf(db, own);
  const here = (directory: string): string => join(place.directory, relative(place.home, directory));
  const filesOf = (owner: Layer["owner"], pkg: Package | undefined): [string, LayerFile][] =>
    pkg
      ? Array.from(pkg.layers, ([file, realm]) => [realm, { owner, file, path: join(here(pkg.directory), file) }])
      : [];
  const files = new Map([...filesOf("root", root), ...filesOf("own", own)]);

  return {
    directory: place.directory,
    name: own?.name,
    loader: own?.loader ?? UNKNOWN,
    isOnFiles: own?.way === "files",
    movedIn: own?.movedIn ?? [],
    root: root && here(root.directory),
    ...layersOfLinks(withStoredLinks(own ? linksOf(own, root) : [], place), files),
  };
}

/** `files` has what each realm stands for. Any other counts as linked by hand. */
export function layersOfLinks(
  links: { environment: string; realms: string[] }[],
  files: ReadonlyMap<string, LayerFile>,
): Pick<Description, "environments" | "layers"> {
  const layers = new Map<string, Layer>();
  for (const realm of new Set(links.flatMap(({ realms }) => realms))) {
    const having = links.filter(({ realms }) => realms.includes(realm)).map(({ environment }) => environment);
    layers.set(
      realm,
      layerOf(realm, files.get(realm) ?? { owner: "linked", file: undefined, path: undefined }, having),
    );
  }
  return {
    environments: new Map(
      links.map(({ environment, realms }) => [environment, realms.map((realm) => layers.get(realm) as Layer)]),
    ),
    layers,
  };
}

/** A layer's file, as seen from the package's directory. One that was linked by hand has only its realm. */
export function labelOf({ directory }: Description, { path, realm }: Layer): string {
  return path === undefined ? realm : pathFrom(directory, path);
}

/** `the base layer`, for a sentence. */
export function phraseOf({ owner, name }: Layer): string {
  return owner === "linked" ? `realm ${name}` : `the ${name} layer`;
}

/** A directory as the user would type it from `from`. */
export function shortestPath(from: string, directory: string): string {
  const near = relative(from, directory) || ".";
  return near.length < directory.length ? near : directory;
}

/** Where a command is typed: the current directory, and the top of its package if it has one. */
export interface WorkingDirectory {
  directory: string;
  top: string | undefined;
}

/** The command that sets or unsets a key in just this layer, in backticks. */
export function commandFor(verb: "set" | "unset", layer: Layer, key: string, from: WorkingDirectory): string {
  if (layer.path === undefined) {
    const line = verb === "set" ? `add ${layer.realm} ${shellWord(key)}` : `drop ${shellWord(`${layer.realm}/${key}`)}`;
    return `\`envy ${line}\``;
  }
  const home = dirname(layer.path);
  const flags = [
    home !== from.top && `-C ${shellWord(shortestPath(from.directory, home))}`,
    layer.environment && `-e ${layer.environment}`,
    layer.isLocal && "--local",
    layer.isBase && "--base",
  ];
  return `\`${["envy", verb, ...flags.filter(Boolean), shellWord(key)].join(" ")}\``;
}

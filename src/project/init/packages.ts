/** Finding a monorepo's packages, and a package's monorepo. */
import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, relative } from "node:path";
import { isLayer } from "../../base/env-files";
import { entriesOf } from "../../base/files";
import { pathFrom } from "../../base/paths";
import { gitIgnores, isRepository, trackedEnvFiles } from "../../exec/git";
import { getLinksOf } from "../../store/links";
import { readManifest } from "../advice/manifest";
import { upwardsFrom } from "../finding/place";
import { packageAt } from "../package";
import { homeOf } from "./imports";

export const MAX_DIRECTORIES = 20_000;
/** Other people's code. Hidden directories and virtual environments are passed over too. */
const FOREIGN = ["node_modules", "vendor", "bower_components", "__pycache__"];
const WORKSPACE_FILES = ["pnpm-workspace.yaml", "turbo.json", "nx.json", "lerna.json", "go.work"];

export interface Below {
  /** The directories with a file to move in, and those that have moved in before. */
  packages: string[];
  /** The other directories with a package.json. */
  bare: string[];
  /** The symbolic links that are named like such a file, also in the top. */
  symlinks: string[];
  /** The search stopped at MAX_DIRECTORIES. */
  isCut: boolean;
}

/** Searches for the packages of a monorepo. It follows no symbolic link, and enters no other repository. */
export function searchBelow(top: string, hasMovedIn: (directory: string) => boolean): Below {
  const [queue, files, symlinks] = [[top], new Map<string, string[]>(), [] as string[]];
  const manifests: string[] = [];
  for (let i = 0; i < Math.min(queue.length, MAX_DIRECTORIES); i++) {
    const directory = queue[i] as string;
    const entries = entriesOf(directory);
    if (i > 0 && entries.some(({ name }) => name === ".git" || name === "pyvenv.cfg")) continue;
    if (i > 0 && hasMovedIn(directory)) files.set(directory, []);
    for (const entry of entries) {
      const path = join(directory, entry.name);
      if (entry.isDirectory() && !entry.name.startsWith(".") && !FOREIGN.includes(entry.name)) queue.push(path);
      else if (i > 0 && entry.name === "package.json") manifests.push(directory);
      else if (entry.isSymbolicLink() && /^\.(env|dev\.vars)/.test(entry.name)) symlinks.push(path);
      else if (i > 0 && entry.isFile() && isLayer(entry.name))
        files.set(directory, [...(files.get(directory) ?? []), path]);
    }
  }
  const tracked = files.size > 0 ? trackedEnvFiles(top) : new Set();
  // A directory that git ignores is no package, though it may have a copy of .env, as a build's output does.
  const isIgnored = (directory: string): boolean => gitIgnores(top, pathFrom(top, directory)) === true;
  const packages = new Set(
    [...files].flatMap(([directory, paths]) =>
      hasMovedIn(directory) || (paths.some((path) => !tracked.has(path)) && !isIgnored(directory)) ? [directory] : [],
    ),
  );
  const bare = manifests
    .filter((directory) => !packages.has(directory) && !(files.has(directory) && isIgnored(directory)))
    .sort();
  return {
    bare,
    packages: [...packages].sort(),
    symlinks,
    isCut: queue.length > MAX_DIRECTORIES,
  };
}

function isWorkspace(directory: string): boolean {
  const hasFile = WORKSPACE_FILES.some((name) => existsSync(join(directory, name)));
  return hasFile || readManifest(join(directory, "package.json"))?.workspaces !== undefined;
}

/**
 * The monorepo of which `directory` is a package: the nearest project above it, or else the top of its workspace. The
 * search ends at the top of the repository, at a directory that was linked by hand, and before the user's home.
 */
export function findRoot(db: Database, directory: string): string | undefined {
  const own = packageAt(db, homeOf(directory));
  const inThisTree = (home: string, from: string): string => join(from, relative(homeOf(from), home));
  if (own) return own.root && inThisTree(own.root, directory);
  const upwards = upwardsFrom(directory);
  const end = upwards.findIndex((above, i) => above === homedir() || (i > 0 && isRepository(upwards[i - 1] as string)));
  const candidates = upwards.slice(1, end < 0 ? undefined : end);
  const linked = candidates.find((above) => getLinksOf(db, homeOf(above)).length > 0);
  if (!linked) return candidates.findLast(isWorkspace);
  const pkg = packageAt(db, homeOf(linked));
  return pkg && inThisTree(pkg.root ?? pkg.directory, linked);
}

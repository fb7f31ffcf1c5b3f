import { existsSync, lstatSync, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isInRepository, isRepository } from "../exec/git";
import { isIgnored, unignoredFiles } from "./git";

/** Where package managers put other people's code. */
const DEPENDENCIES = ["node_modules", "bower_components", "vendor", "Pods", "site-packages", ".pnpm-store", ".yarn"];

export interface Walk {
  /** Also take the files that git ignores, except for dependencies. */
  ignored: boolean;
  onError(path: string, error: unknown): void;
}

function holdsDependencies(directory: string): boolean {
  const isMarked = ["pyvenv.cfg", "CACHEDIR.TAG"].some((name) => existsSync(join(directory, name)));
  return isMarked || DEPENDENCIES.includes(basename(directory));
}

function* filesInSubdirectory(directory: string, walk: Walk): Generator<string> {
  if (!walk.ignored) yield* filesBelow(directory, isRepository(directory), walk);
  else if (!holdsDependencies(directory)) yield* filesBelow(directory, false, walk);
  // What git would commit is always read, as in a vendor directory that is tracked.
  else if (isInRepository(directory)) yield* filesBelow(directory, true, { ...walk, ignored: false });
}

function* filesBelow(directory: string, askGit: boolean, walk: Walk): Generator<string> {
  const names =
    (askGit ? unignoredFiles(directory) : undefined) ??
    readdirSync(directory)
      .filter((name) => name !== ".git")
      .sort();
  for (const name of names) {
    const path = join(directory, name);
    try {
      // git also lists a tracked file that has been deleted. A name that is not UTF-8 must not pass for one.
      const entry = lstatSync(path, { throwIfNoEntry: name.includes("\uFFFD") });
      if (entry?.isFile()) yield path;
      // A submodule that is not checked out is listed as "./" from inside itself.
      else if (entry?.isDirectory() && name !== "./") yield* filesInSubdirectory(path, walk);
    } catch (error) {
      walk.onError(path, error);
    }
  }
}

/** What is named is scanned, ignored or not. Below it, links and special files are left out. */
export function* filesAt(path: string, walk: Walk): Generator<string> {
  try {
    if (path !== "-" && statSync(path).isDirectory()) {
      yield* filesBelow(path, !walk.ignored && isInRepository(path) && !isIgnored(path), walk);
    } else yield path;
  } catch (error) {
    walk.onError(path, error);
  }
}

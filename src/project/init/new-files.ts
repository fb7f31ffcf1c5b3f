/** The files that have appeared or changed since `init`. It needs no key, and so goes by their times and sizes. */
import type { Database } from "bun:sqlite";
import { lstatSync } from "node:fs";
import { join, relative } from "node:path";
import { isLayer } from "../../base/env-files";
import { unlessRefused } from "../../base/errors";
import { listDirectory } from "../../base/files";
import { type Finding, finding } from "../../base/finding";
import { pathFrom } from "../../base/paths";
import { listed, shellWord } from "../../base/text";
import { trackedEnvFiles } from "../../exec/git";
import { isServed } from "../../exec/served/serving";
import { SEAL_BYTES } from "../../keys/seal";
import { getFiles } from "../../store/files";
import { getTimeOfInit } from "../../store/history";
import type { Vault } from "../../vault/vault";
import { getCheckouts, hasDirectory, packagesBelow } from "../checkouts";
import { requirePlace } from "../finding/place";
import { type Package, packageAt } from "../package";

function isNew(db: Database, path: string, realm: string | undefined): boolean {
  const file = lstatSync(path, { throwIfNoEntry: false });
  if (!file?.isFile() || file.size === 0 || isServed(path)) return false;
  const [kept] = getFiles(db, path);
  const since = realm && (kept?.created ?? getTimeOfInit(db, realm));
  return (
    !since || Math.floor(file.mtimeMs / 1000) > since || (kept ? kept.sealed.length !== file.size + SEAL_BYTES : false)
  );
}

/** `top` is where the first of the packages is found, which in a worktree is not where it is recorded. */
function newFilesOf(db: Database, top: string, packages: [Package, ...Package[]]): string[] {
  const paths = packages.flatMap((pkg) => {
    const directory = join(top, relative(packages[0].directory, pkg.directory));
    const names = listDirectory(directory)
      .filter(isLayer)
      .sort()
      .filter((name) => isNew(db, join(directory, name), pkg.layers.get(name)));
    return names.map((name) => join(directory, name));
  });
  if (paths.length === 0) return paths;
  // A file that git tracks never moves in.
  const tracked = trackedEnvFiles(top);
  return paths.filter((path) => !tracked.has(path));
}

/** In the package around `start`, and in the packages below it. */
export function newFilesAt(db: Database, start: string): string[] {
  const { directory, home } = requirePlace(db, start);
  const own = packageAt(db, home);
  return own ? newFilesOf(db, directory, [own, ...packagesBelow(db, own)]) : [];
}

function findNewFiles(db: Database): Finding[] {
  return getCheckouts(db)
    .filter(hasDirectory)
    .flatMap(({ top, packages }) => {
      const files = newFilesOf(db, top.directory, [top, ...packages]).map((path) => pathFrom(top.directory, path));
      if (files.length === 0) return [];
      const fix = `in ${shellWord(top.directory)}, envy init${files.some((file) => file.includes("/")) ? " --recursive" : ""}`;
      return [finding("links", "warning", `project ${top.name}: ${listed(files)} appeared or changed since init`, fix)];
    });
}

/** For `doctor`. Records that cannot be read have their finding already. */
export function examineNewFiles(vault: Vault): Finding[] {
  return unlessRefused(() => vault.read(findNewFiles)) ?? [];
}

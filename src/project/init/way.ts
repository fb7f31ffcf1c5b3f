/** Whether a package's commands are to get variables or files, and by which loader's order its layers then count. */
import { DEV_VARS } from "../../base/env-files";
import { type Finding, finding } from "../../base/finding";
import { shellWord } from "../../base/text";
import type { Way } from "../../store/projects/tables";
import type { Vault } from "../../vault/vault";
import { getPackages } from "../checkouts";
import { isGone } from "../finding/gone";
import { loaderShownBy, readSigns, type Signs } from "../loaders/signs";
import { type Loader, loaderNamed, UNKNOWN } from "../loaders/table";
import type { Package } from "../package";

export interface Chosen {
  way: Way | undefined;
  /** The package changes between files and variables, or gets its first choice between them. */
  isNewWay: boolean;
  loader: Loader;
}

/** A file that git tracks cannot be served. Where the loader reads no other, only variables can reach the app. */
function firstWay(shown: Loader | undefined, isAllTracked: boolean): Way | undefined {
  if (!shown?.needsFiles) return undefined;
  return shown.onlyBase && isAllTracked ? "variables" : "files";
}

/**
 * Only a first `init` chooses by itself. Scripts may count on the variables of a project that has moved in.
 * `isAllTracked` says that git tracks .env, and that no file could move in.
 */
export function chooseWay(
  signs: Signs,
  known: Package | undefined,
  asked: Way | undefined,
  isAllTracked: boolean,
): Chosen {
  const shown = loaderShownBy(signs);
  const way = asked ?? (known ? known.way : firstWay(shown, isAllTracked));
  const isNewWay = way !== known?.way;
  if (way !== "files")
    return { way, isNewWay, loader: (shown?.needsFiles ? undefined : shown) ?? known?.loader ?? UNKNOWN };
  const hasDevVars = signs.has(DEV_VARS) || known?.loader.order.includes(DEV_VARS);
  return { way, isNewWay, loader: hasDevVars ? loaderNamed("wrangler") : (shown ?? known?.loader ?? UNKNOWN) };
}

/** A new root without a loader of its own follows its packages, since its variables would beat their files. */
export function wayOfRoot(directory: string, packages: string[]): Way | undefined {
  const signs = readSigns(directory);
  const loaders = packages.flatMap((below) => loaderShownBy(readSigns(below, signs)) ?? []);
  const allNeedFiles = loaders.length > 0 && loaders.every(({ needsFiles }) => needsFiles);
  return allNeedFiles && !loaderShownBy(signs) ? "files" : undefined;
}

/** For `doctor`: the packages that moved in before envy could serve files, and that need them. */
export function examineWays(vault: Vault): Finding[] {
  return vault.read(getPackages).flatMap(({ directory, name, way }) => {
    const loader = way === undefined && !isGone(directory) ? loaderShownBy(readSigns(directory)) : undefined;
    if (!loader?.needsFiles) return [];
    const message = `project ${name}: gets variables, from which ${loader.name} may take other values than from its files`;
    const fix = `in ${shellWord(directory)}, envy init --files (or --variables, to leave it as it is)`;
    return finding("links", "warning", message, fix);
  });
}

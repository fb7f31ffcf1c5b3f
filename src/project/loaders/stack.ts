/** One environment's files, as the loader had them and as envy will. */

import { BASE } from "../../base/env-files";
import type { StoredVariables } from "../../base/value";
import type { Lookup } from "../../formats/references/evaluate";
import { DIALECTS } from "./dialects";
import { Load, type Rules, winnerIn } from "./load";
import type { LoadedFile, Reading } from "./read";
import type { Signs } from "./signs";
import { layersOf } from "./table";

/** A directory's files. */
export interface Site {
  reading: Reading;
  signs: Signs;
  onDisk: Set<string>;
  /** Those that could be read, and those that have moved in and are gone. */
  files: Map<string, LoadedFile>;
  /** Those that stay, and that envy could not read. */
  unread: Set<string>;
  /** Those whose values envy has or will have, with those values. */
  moved: Map<LoadedFile, StoredVariables>;
  gone: Set<LoadedFile>;
  /** Values from files that stay, under the name of the layer that gets them. They count as moved and gone. */
  copies: Map<string, LoadedFile>;
  /** Those that an earlier `init` took in. */
  known: Set<string>;
  /** The monorepo's root, whose variables envy puts under these. */
  root: Site | undefined;
  /** The app starts through dotenv-cli, which has read the root's files first. */
  inheritsRoot: boolean;
}

export const NOTHING: Lookup = () => undefined;

const DOTENV_CLI: Rules = { references: DIALECTS["dotenv-cli"].references, way: ["above", "own", "below"] };

/** A directory with no files yet. */
export function newSite(reading: Reading, root: Site | undefined, signs: Signs = new Map()): Site {
  const inheritsRoot = root?.reading.loader.dialect === "dotenv-cli" || signs.has("script:dotenv -e ../");
  const sets = {
    onDisk: new Set<string>(),
    unread: new Set<string>(),
    gone: new Set<LoadedFile>(),
    known: new Set<string>(),
  };
  return { reading, signs, files: new Map(), moved: new Map(), copies: new Map(), ...sets, root, inheritsRoot };
}

/** The root, if there is one, and then the site itself. */
export function sitesOf(site: Site): Site[] {
  return [...(site.root ? sitesOf(site.root) : []), site];
}

/** In the order of the table, whether the loader reads them all or not. */
export function filesOf({ reading: { loader }, files }: Site, environment: string): LoadedFile[] {
  const standIn = files.has(BASE) ? undefined : loader.needsBaseOr;
  return [loader.defaults, standIn, ...layersOf(loader, environment)].flatMap((name) => files.get(name ?? "") ?? []);
}

/** The files that become the environment's realms, the later winning. */
export function realmsOf(site: Site, environment: string): LoadedFile[] {
  const own = filesOf(site, environment).filter((file) => site.moved.has(file));
  const copy = site.copies.get(layersOf(site.reading.loader, environment).at(-1) as string);
  return [...(site.root ? realmsOf(site.root, environment) : []), ...own, ...(copy ? [copy] : [])];
}

/** One for each way in which the loader's versions follow references. */
export function rulesOf({ reading: { dialect } }: Site): Rules[] {
  const references = dialect?.references;
  return (references?.ways ?? [[]]).map((way) => ({ references, way }));
}

/** A new file gets the values of those that have gone through `run`, wherever the loader would have looked. */
export function lastResortOf(site: Site, environment: string): Rules["lastResort"] {
  const gone = filesOf(site, environment).filter((file) => site.gone.has(file));
  return (from, name) => (site.known.has(from.file.name) || name === from.key ? undefined : winnerIn(gone, name));
}

/** What the loader gives, after dotenv-cli if that comes first, from those files for which `isThere` holds. */
export function loadsOf(
  site: Site,
  environment: string,
  rules: Rules,
  isThere: (file: LoadedFile, site: Site) => boolean,
  inherited: Lookup,
): Load[] {
  const { root } = site;
  const before = root && site.inheritsRoot ? loadsOf(root, environment, DOTENV_CLI, isThere, inherited) : [];
  const files = filesOf(site, environment).filter((file) => isThere(file, site));
  return [...before, new Load(rules, files, before.at(-1)?.get ?? inherited)];
}

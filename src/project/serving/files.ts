/** Which files a project or a package is served, and which layers each of them holds. */
import { BASE, DEV_VARS, environmentOf, isDevVars } from "../../base/env-files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import type { LayerText } from "../../formats/outline/file";
import { type Loader, spelled, UNKNOWN } from "../loaders/table";
import { meaningOf, otherSpellingOf } from "../spellings";

export interface ServedLayer {
  realm: string;
  /** A realm that was linked by hand stands for none. */
  file: string | undefined;
  /** Whether that file has moved in. A layer that `envy set` made is one that the loader has never seen. */
  wasFile: boolean;
  hasKeys: boolean;
}

/** A project's top, or one of its packages. */
export interface ServedPackage {
  loader: Loader;
  isTop: boolean;
  /** The layers of each environment, the later winning. Those of its root are served in the root's directory. */
  environments: Map<string, ServedLayer[]>;
}

/** Where the files come from: the store, or the teams of a job's tokens. */
export interface FileSource {
  packageAt(directory: string): ServedPackage;
  openLayers(realms: string[]): Promise<Map<string, LayerText>>;
}

export interface ServedFile {
  /** The later wins. */
  realms: string[];
  /** The layer that the file stands for. */
  own: string | undefined;
  /** Set if it has the merged values of this environment. */
  environment?: string;
}

/** Whether the files of this environment are served when none is named. */
export function isServedByDefault(environment: string): boolean {
  return [DEFAULT_ENVIRONMENT, "test"].includes(meaningOf(environment));
}

export function mayReadOnlyOne(loader: Loader): boolean {
  return Boolean(loader.onlyBase) || loader === UNKNOWN;
}

/** A loader that reads only `.env` would never see a `.env.local` that `envy set --local` has made. */
function hasOwnFile(loader: Loader, { file, wasFile }: ServedLayer): boolean {
  return file !== undefined && (wasFile || !mayReadOnlyOne(loader));
}

/** The one file that every loader reads. wrangler ignores `.env` once there is a `.dev.vars`. */
function mainFileOf(layers: ServedLayer[]): string {
  return layers.some(({ file }) => file && isDevVars(file)) ? DEV_VARS : BASE;
}

const realmsOf = (layers: ServedLayer[]): string[] => layers.map(({ realm }) => realm);

/** With `merging`, the main file gets the whole environment. Otherwise it gets only the layers that have no file. */
function filesOfEnvironment(loader: Loader, layers: ServedLayer[], merging?: string): Map<string, ServedFile> {
  const main = mainFileOf(layers);
  const isLoose = (layer: ServedLayer): boolean => layer.hasKeys && layer.file !== main && !hasOwnFile(loader, layer);
  const files = new Map<string, ServedFile>();
  for (const [i, layer] of layers.entries()) {
    if (!hasOwnFile(loader, layer) || !(layer.wasFile || layer.hasKeys)) continue;
    const realms = realmsOf([layer, ...layers.slice(i + 1).filter(isLoose)]);
    files.set(layer.file as string, { realms, own: layer.realm });
  }
  for (const name of new Set([BASE, main])) {
    const own = layers.find(({ file, wasFile, hasKeys }) => file === name && (wasFile || (hasKeys && name === main)));
    const isMerged = (layer: ServedLayer): boolean => {
      if (isLoose(layer)) return name === main;
      return merging !== undefined && layer.hasKeys && isDevVars(layer.file ?? "") === isDevVars(name);
    };
    const realms = realmsOf(layers.filter((layer) => layer === own || isMerged(layer)));
    const home = layers.find(({ file }) => file === name)?.realm;
    if (realms.length > 0) files.set(name, { realms, own: home, environment: merging });
  }
  return files;
}

function defaultFiles({ loader, environments }: ServedPackage): Map<string, ServedFile> {
  const development = environments.get(DEFAULT_ENVIRONMENT) ?? [];
  const files = filesOfEnvironment(loader, development);
  const isOwn = ({ realm }: ServedLayer): boolean => !realmsOf(development).includes(realm);
  for (const [environment, layers] of environments) {
    if (!isServedByDefault(environment)) continue;
    for (const [name, file] of filesOfEnvironment(loader, layers)) if (!files.has(name)) files.set(name, file);
    // Laravel reads .env.testing in the place of .env, so a file that envy makes up must have all of the values.
    const own = layers.filter((layer) => isOwn(layer) && (layer.hasKeys || layer.wasFile));
    const name = `${mainFileOf(layers)}.${spelled(loader, environment)}`;
    if (own.length === 0 || files.has(name) || own.some((layer) => hasOwnFile(loader, layer))) continue;
    files.set(name, { realms: realmsOf(layers), own: undefined, environment });
  }
  return files;
}

/** In a monorepo, one package may call the environment `prod`, and the root may lack it. That then gives what all share. */
function layersIn({ environments }: ServedPackage, environment: string): ServedLayer[] {
  const spelt = [environment, otherSpellingOf(environment)].map((name) => environments.get(name ?? ""));
  const isItsOwn = ({ file }: ServedLayer): boolean => file === undefined || environmentOf(file) !== undefined;
  const own = spelt.find((layers) => layers?.some(isItsOwn)) ?? spelt[0];
  const others = environments.get(DEFAULT_ENVIRONMENT) ?? [];
  return own ?? others.filter(({ file }) => file === BASE || file === DEV_VARS);
}

/** By their names. Without an environment they are those of development and test, and the loader chooses. */
export function filesOf(served: ServedPackage, environment: string | undefined): Map<string, ServedFile> {
  const layers = layersIn(served, environment ?? DEFAULT_ENVIRONMENT);
  const files =
    environment === undefined ? defaultFiles(served) : filesOfEnvironment(served.loader, layers, environment);
  // A set-up step may want to write the first key. In a package, an empty file would end a loader's search upwards.
  const base = layers.find(({ file }) => file === BASE)?.realm;
  if (files.size === 0 && served.isTop && base) files.set(BASE, { realms: [base], own: base, environment });
  return files;
}

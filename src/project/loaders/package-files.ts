/** The .env files of one package, and which of them an environment has: for the loader, and for envy. */
import { BASE } from "../../base/env-files";
import type { StoredVariables } from "../../base/value";
import type { Lookup } from "../../formats/references/evaluate";
import { DIALECTS, type Dialect } from "./dialects";
import { Load, type Rules, winnerIn } from "./load";
import type { LoadedFile, Reading } from "./read";
import type { Signs } from "./signs";
import { layersOf } from "./table";

export interface PackageFiles {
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
  root: PackageFiles | undefined;
  /** The app starts through dotenv-cli, which has read the root's files first. */
  inheritsRoot: boolean;
}

export const NOTHING: Lookup = () => undefined;

/** A directory with no files yet. */
export function newPackageFiles(
  reading: Reading,
  root: PackageFiles | undefined,
  signs: Signs = new Map(),
): PackageFiles {
  const inheritsRoot = root?.reading.loader.dialect === "dotenv-cli" || signs.has("script:dotenv -e ../");
  const sets = {
    onDisk: new Set<string>(),
    unread: new Set<string>(),
    gone: new Set<LoadedFile>(),
    known: new Set<string>(),
  };
  return { reading, signs, files: new Map(), moved: new Map(), copies: new Map(), ...sets, root, inheritsRoot };
}

/** The root, if there is one, and then the package itself. */
export function withRoot(pkg: PackageFiles): PackageFiles[] {
  return [...(pkg.root ? withRoot(pkg.root) : []), pkg];
}

/** In the order of the table, whether the loader reads them all or not. */
export function filesOf({ reading: { loader }, files }: PackageFiles, environment: string): LoadedFile[] {
  const standIn = files.has(BASE) ? undefined : loader.needsBaseOr;
  return [loader.defaults, standIn, ...layersOf(loader, environment)].flatMap((name) => files.get(name ?? "") ?? []);
}

/** The files that become the environment's realms, the later winning. */
export function realmsOf(pkg: PackageFiles, environment: string): LoadedFile[] {
  const own = filesOf(pkg, environment).filter((file) => pkg.moved.has(file));
  const copy = pkg.copies.get(layersOf(pkg.reading.loader, environment).at(-1) as string);
  return [...(pkg.root ? realmsOf(pkg.root, environment) : []), ...own, ...(copy ? [copy] : [])];
}

/** One for each way in which the loader's versions follow references. */
export function rulesOf(dialect: Dialect | undefined): Rules[] {
  const references = dialect?.references;
  return (references?.searches ?? [[]]).map((search) => ({ references, search }));
}

/** A new file may refer to a key that moved in earlier. The loader inherits that key, so it finds it from any file. */
export function lastResortOf(pkg: PackageFiles, environment: string): Rules["lastResort"] {
  const gone = filesOf(pkg, environment).filter((file) => pkg.gone.has(file));
  return (from, name) => (pkg.known.has(from.file.name) || name === from.key ? undefined : winnerIn(gone, name));
}

/** What the loader gives, after dotenv-cli if that comes first, from those files for which `isThere` holds. */
export function loadsOf(
  pkg: PackageFiles,
  environment: string,
  rules: Rules,
  isThere: (file: LoadedFile, pkg: PackageFiles) => boolean,
  inherited: Lookup,
): Load[] {
  const { root } = pkg;
  const [dotenvCli] = rulesOf(DIALECTS["dotenv-cli"]) as [Rules];
  const before = root && pkg.inheritsRoot ? loadsOf(root, environment, dotenvCli, isThere, inherited) : [];
  const files = filesOf(pkg, environment).filter((file) => isThere(file, pkg));
  return [...before, new Load(rules, files, before.at(-1)?.get ?? inherited)];
}

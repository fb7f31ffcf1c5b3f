/** Finding the keys for which the app would get another value under `envy run` than it got from the files. */

import { BASE, LOCAL, STANDARD_ENVIRONMENTS } from "../../base/env-files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import type { StoredVariables } from "../../base/value";
import type { Lookup } from "../../formats/references/evaluate";
import { Resolver, UnresolvedError } from "../../formats/references/resolve";
import { type Load, UNSURE, winnerIn } from "./load";
import {
  filesOf,
  lastResortOf,
  loadsOf,
  NOTHING,
  type PackageFiles,
  realmsOf,
  rulesOf,
  withRoot,
} from "./package-files";
import type { LoadedFile } from "./read";
import { layersOf, spelled } from "./table";

const MAX_TRACED = 1000;

/** Why a key may change, and the moved files that have a part in it. */
interface Difference {
  key: string;
  why: string;
  /** Named where the reason alone would not say it. */
  environment?: string;
  files: LoadedFile[];
  /** The loader changes the value that envy gives it, for as long as a file has the key. */
  isReread?: boolean;
}

const packageOf = (pkg: PackageFiles, file: LoadedFile): PackageFiles =>
  withRoot(pkg).find((one) => one.files.get(file.name) === file || one.moved.has(file)) as PackageFiles;
const storedOf = (pkg: PackageFiles, file: LoadedFile): StoredVariables =>
  packageOf(pkg, file).moved.get(file) as StoredVariables;
const nameOf = (pkg: PackageFiles, file: LoadedFile): string =>
  packageOf(pkg, file) === pkg ? file.name : `the root's ${file.name}`;

function isRead(file: LoadedFile, { reading, gone, signs }: PackageFiles): boolean {
  return !reading.loader.onlyBase || file.name === BASE || gone.has(file) || signs.has(`script:reads ${file.name}`);
}

/** References are tried with two callers: one that sets no variable, and one that sets every name that no file has. */
function callersOf({ reading }: PackageFiles, files: LoadedFile[]): Lookup[] {
  const hasReferences = files.some(({ entries }) => entries.values().some(({ reads }) => reads.size > 0));
  const callers: Lookup[] = hasReferences ? [reading.caller ?? NOTHING, (name) => `<${name}>`] : [NOTHING];
  return callers.map((caller) => (name) => (winnerIn(files, name) ? undefined : caller(name)));
}

/** What `run` passes on. A value that cannot be resolved would stop every command, so it is stored as plain text. */
function resolved(pkg: PackageFiles, realms: LoadedFile[], caller: Lookup, setsAll: boolean): Lookup {
  const layers = realms.map((file) => storedOf(pkg, file));
  const [resolver, values] = [new Resolver(layers, caller), new Map<string, string | undefined>()];
  let isWhole = true;
  for (const key of new Set(layers.flatMap((layer) => [...layer.keys()]))) {
    try {
      values.set(key, resolver.get(key));
    } catch (error) {
      if (!(error instanceof UnresolvedError)) throw error;
      const entry = winnerIn(realms, key);
      if (!entry || (error.fault === "missing" && !setsAll)) continue;
      storedOf(pkg, entry.file).set(key, entry.plain);
      entry.sure = false;
      isWhole = false;
    }
  }
  return isWhole ? (name) => values.get(name) ?? caller(name) : resolved(pkg, realms, caller, setsAll);
}

/** The key, and all that its value may be made from. */
function sourcesOf(key: string, files: LoadedFile[]): Set<string> {
  const names = new Set([key]);
  for (const name of names) {
    for (const file of files) for (const other of file.entries.get(name)?.reads.keys() ?? []) names.add(other);
    if (names.size > MAX_TRACED) break;
  }
  return names;
}

/** Why a key differs, and which files must stay because of it. `after` is what the loader does under `envy run`. */
function explain(
  pkg: PackageFiles,
  environment: string,
  key: string,
  after: Load[],
  staying: LoadedFile[],
): Difference {
  const [files, realms] = [filesOf(pkg, environment), realmsOf(pkg, environment)];
  const all = withRoot(pkg).flatMap((one) => filesOf(one, environment));
  const [stored, { name }] = [winnerIn(realms, key)?.file, pkg.reading.loader];
  const names = [...sourcesOf(key, all)];
  const involved = realms.filter(({ entries }) => names.some((one) => entries.has(one)));
  const found = (why: string, blamed: LoadedFile[], isReread = false): Difference => ({
    key,
    why,
    // Where the stored value is a copy from a tracked file, the warning goes to the files that led to it.
    files: stored && !realms.includes(stored) ? involved : blamed,
    isReread,
  });

  const unread = involved.filter((file) => !isRead(file, packageOf(pkg, file)));
  if (unread.length > 0) {
    const loader = packageOf(pkg, unread[0] as LoadedFile).reading.loader.name;
    return found(`\`envy run\` uses this file, but ${loader} reads only .env unless it is told otherwise`, unread);
  }
  if (!stored)
    return { ...found("is in a file that stays, and its references will get other values", involved), environment };
  const first = pkg.root && pkg.inheritsRoot ? winnerIn(filesOf(pkg.root, environment), key) : undefined;
  const winner = (first ?? winnerIn(files, key))?.file;
  if (winner && winner !== stored) {
    const moves = realms.includes(winner);
    const why = `will win over ${nameOf(pkg, winner)}, which ${moves ? "dotenv-cli put first" : "stays a file"}`;
    return found(
      packageOf(pkg, stored) === pkg ? why : `will win over a package's ${winner.name}, which stays a file`,
      [stored],
    );
  }
  if (after.some((load) => load.rereads(key))) {
    const holder = staying.find((file) => file !== stored && file.entries.has(key)) ?? stored;
    const why =
      pkg.reading.dialect?.references?.rereads?.all || !after.at(-1)?.rereads(key)
        ? "dotenv-cli will expand the $ in it once more; take dotenv-cli out of your scripts"
        : `${name} will change the value that envy gives it for as long as ${holder.name} has the key; take it out there`;
    return found(why, [stored], true);
  }
  return { ...found(`its references may give another value than they did with ${name}`, [stored]), environment };
}

/** The keys that differ in one environment, if the moving files for which `stays` holds are left in place. */
function differences(pkg: PackageFiles, environment: string, stays: (file: LoadedFile) => boolean): Difference[] {
  const all = withRoot(pkg).flatMap((one) => filesOf(one, environment));
  const own = pkg.inheritsRoot ? all : filesOf(pkg, environment);
  const keys = new Set(own.flatMap(({ entries }) => [...entries.keys()]));
  const realms = realmsOf(pkg, environment);
  const isLeft = (file: LoadedFile, at: PackageFiles): boolean =>
    isRead(file, at) && at.onDisk.has(file.name) && (!at.moved.has(file) || stays(file));
  const staying = own.filter((file) => isLeft(file, packageOf(pkg, file)));
  const found = new Map<string, Difference>();
  for (const [i, caller] of callersOf(pkg, all).entries()) {
    const fromEnvy = resolved(pkg, realms, caller, i > 0);
    for (const rules of rulesOf(pkg.reading.dialect)) {
      const before = loadsOf(
        pkg,
        environment,
        { ...rules, lastResort: lastResortOf(pkg, environment) },
        isRead,
        caller,
      );
      const after = loadsOf(pkg, environment, rules, isLeft, fromEnvy);
      for (const key of keys) {
        const [was, is] = [before, after].map((loads) => loads.at(-1)?.get(key));
        // A value that envy cannot tell is the same afterwards only if nothing that it is made from has moved.
        const hasMovedPart = (): boolean => [...sourcesOf(key, all)].some((name) => winnerIn(realms, name));
        const isPromised = was === is && !(is === UNSURE && hasMovedPart());
        if (!isPromised && !found.has(key)) found.set(key, explain(pkg, environment, key, after, staying));
      }
    }
  }
  return [...found.values()];
}

/** A file that envy cannot read, such as a symbolic link, may win over a key or give a value to a reference. */
function besideUnread(pkg: PackageFiles, environment: string): Difference[] {
  const { dialect } = pkg.reading;
  // What dotenv-cli has read at the root wins over all the files here.
  const order = [pkg, ...(pkg.root && pkg.inheritsRoot ? [pkg.root] : [])].flatMap((at) => {
    const own = at.reading.loader;
    const names = [own.defaults, ...(own.onlyBase ? [BASE] : layersOf(own, environment))];
    return own.dialect ? names.map((name = "") => ({ at, name })) : [];
  });
  const unread = order.findLastIndex(({ at, name }) => at.unread.has(name));
  if (unread < 0) return [];
  const why = `may depend on ${order[unread]?.name}, which your loader reads and envy does not`;
  return filesOf(pkg, environment).flatMap((file) => {
    const isHidden = order.findIndex(({ name }) => name === file.name) < unread;
    return [...file.entries.values()]
      .filter(
        ({ plain, reads }) =>
          (isHidden && pkg.moved.has(file)) || reads.size > 0 || (dialect?.references && plain.includes("$")),
      )
      .map(({ key }) => ({
        key,
        why,
        files: pkg.moved.has(file) ? [file] : realmsOf(pkg, environment),
      }));
  });
}

/** `${NAME:=word}` may set NAME, which any key with references may then read. */
function setInPassing(pkg: PackageFiles, environment: string): Difference[] {
  const files = pkg.reading.dialect?.references ? filesOf(pkg, environment) : [];
  const referring = files.flatMap(({ entries }) => [...entries.values()].filter(({ reads }) => reads.size > 0));
  return files.flatMap(({ name, assigned = [] }) => {
    const why = `may get a value from a := in ${name}, which envy does not follow`;
    const keys = assigned.length > 0 ? [...referring.map(({ key }) => key), ...assigned] : [];
    return keys.map((key) => ({ key, why, files: realmsOf(pkg, environment) }));
  });
}

/** Whether the loader gets another mode or environment than before, if it inherits this value of its variable. */
function changesMode({ reading: { loader }, signs }: PackageFiles, environment: string, value: string): boolean {
  const isOwn = value === spelled(loader, environment);
  if (!loader.modeKey) return environment === DEFAULT_ENVIRONMENT && !isOwn;
  const isStandard = STANDARD_ENVIRONMENTS.includes(environment);
  if (!loader.modeFromFile) return isStandard && !isOwn;
  // Vitest sets NODE_ENV to test before Vite reads any file, unless it has inherited one.
  if (environment === "test") return signs.has("npm:vitest") && !isOwn;
  return value !== loader.modeFromFile && (isStandard ? !isOwn : value !== "production");
}

/** A variable by which the loader chooses its files or its mode. */
function choosingVariables(pkg: PackageFiles, environment: string): Difference[] {
  const { loader } = pkg.reading;
  const key = loader.modeKey ?? loader.environmentKey ?? "";
  const isEarly = ({ name }: LoadedFile): boolean => name === BASE || name === LOCAL;
  const entry = winnerIn(loader.modeKey ? realmsOf(pkg, environment) : filesOf(pkg, environment).filter(isEarly), key);
  if (!entry || !changesMode(pkg, environment, entry.plain)) return [];
  const why = loader.modeKey
    ? `had no say in the mode of ${loader.name}, but will have under \`envy run\`; drop it with \`envy unset\``
    : `chooses the files that ${loader.name} reads, and envy's environment must now be chosen with -e`;
  return [{ key, why, files: loader.modeKey ? [entry.file] : realmsOf(pkg, environment) }];
}

/** One line for each reason. Every key is named, however many there are. */
function linesOf(found: Difference[]): string[] {
  const all = (words: (string | undefined)[]): string => [...new Set(words)].join(", ");
  return Array.from(
    Map.groupBy(found, ({ why }) => why),
    ([why, same]) => {
      const where = all(same.map(({ environment }) => environment));
      return `${all(same.map(({ key }) => key))}: ${why}${where && ` (in ${where})`}`;
    },
  );
}

/**
 * Adds a warning to each moving file that has a key which envy cannot promise. Such a file stays, and the loader goes
 * on reading it, which may put other keys in doubt. Returns notices of what differs only until the files are removed.
 */
export function compare(pkg: PackageFiles, environments: string[]): string[] {
  const stays = new Set(
    withRoot(pkg).flatMap((one) => [...one.moved.keys()].filter((file) => file.warnings.length > 0)),
  );
  const isHere = (file: LoadedFile): boolean =>
    packageOf(pkg, file).moved.has(file) && !packageOf(pkg, file).gone.has(file);
  const differing = (isThere: (file: LoadedFile) => boolean): Difference[] =>
    environments.flatMap((environment) => differences(pkg, environment, isThere));
  let found = [
    ...environments.flatMap((environment) =>
      [besideUnread, setInPassing, choosingVariables].flatMap((find) => find(pkg, environment)),
    ),
    ...differing(() => false),
  ];
  for (let size = 0; ; size = stays.size) {
    for (const { files } of found) for (const file of files.filter(isHere)) stays.add(file);
    if (stays.size === size) break;
    found = [...found, ...differing((file) => stays.has(file))];
  }
  for (const file of stays) {
    // A line that has its own warning needs no second one.
    const own = found.filter(({ key, files }) => files.includes(file) && !file.doubted?.has(key));
    file.warnings.push(...linesOf(own).filter((line) => !file.warnings.includes(line)));
  }
  if (!pkg.reading.dialect?.references?.rereads) return [];
  const named = new Set(found.map(({ key }) => key));
  const why = `until its file is removed, ${pkg.reading.loader.name} expands the $ in it once more`;
  const meanwhile = differing(() => true);
  return linesOf(meanwhile.filter(({ key, isReread }) => isReread && !named.has(key)).map((one) => ({ ...one, why })));
}

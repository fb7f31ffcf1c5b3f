/** Reading a directory's .env files: which of them move into the store, and what their owner should know first. */
import { type Dirent, readdirSync } from "node:fs";
import { join } from "node:path";
import {
  BASE,
  environmentOf,
  environmentsOf,
  isDevVars,
  isExample,
  isLayer,
  LOCAL,
  STANDARD_ENVIRONMENTS,
} from "../../base/env-files";
import { attempt, EnvyError, unlessRefused } from "../../base/errors";
import { readInput } from "../../base/files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed } from "../../base/text";
import type { StoredVariables } from "../../base/value";
import { trackedAmong } from "../../exec/git";
import { isServed } from "../../exec/served/serving";
import type { Lookup } from "../../formats/references/evaluate";
import type { Way } from "../../store/projects/tables";
import { compare } from "../loaders/compare";
import { copyOverrides } from "../loaders/overrides";
import { newPackageFiles, type PackageFiles } from "../loaders/package-files";
import { fileOfStored, guessedFile, type LoadedFile, readFile, readingOf } from "../loaders/read";
import { readSigns } from "../loaders/signs";
import { type Loader, layersOf, UNKNOWN } from "../loaders/table";
import { translateFiles } from "../loaders/translate";
import type { Package } from "../package";
import { seemingSecrets } from "./seeming-secrets";
import { noticesOfUnserving, readForServing, warningsOfServing } from "./served-file";
import { type Chosen, chooseWay } from "./way";

const MAX_FILES = 200;
const TRACKED = "is tracked by git";

export interface EnvFile {
  name: string;
  content: Buffer;
  variables: StoredVariables;
  /** Why the app may get other values than it did from the file. The survey of a package may add to its root's. */
  warnings: string[];
}

export interface Survey extends Chosen {
  /** The files to import. */
  moving: EnvFile[];
  /** For the layers of these names, values of tracked files that must go on winning over those that move in. */
  copies: Map<string, StoredVariables>;
  /** The environments that the files are named for, whether those files move in or stay. */
  environments: string[];
  /** Why files stay, where the user has nothing to do about it. Unlike `notices`, these are said only on a terminal. */
  remarks: string[];
  /** The layers that stay because git tracks them, each with the keys that seem to hold a secret. */
  tracked: Map<string, string[]>;
  notices: string[];
  /** A `$` was kept as text, and --expand would make it a reference. */
  mayExpand: boolean;
  /** For the surveys of its packages. */
  pkg: PackageFiles;
}

export interface SurveyOptions {
  /** Keep references, even if the loader is not known to expand them. */
  expand?: boolean;
  /** With `expand`, what the caller has now becomes the default of a name that no file sets. */
  caller?: Lookup;
  /** The variables of files that were imported earlier, and may be gone. */
  imported?: Map<string, StoredVariables>;
  /** The content of removed files, to be read as if they were still there. */
  kept?: Map<string, Buffer>;
  /** The package as it has moved in before. */
  known?: Package;
  /** What --files or --variables asks for. */
  way?: Way;
  /** The survey of the monorepo that this is a package of. */
  root?: Survey;
}

function listFiles(directory: string): Map<string, Dirent> {
  const entries = attempt(`cannot read ${directory}`, () => readdirSync(directory, { withFileTypes: true })).filter(
    (entry) =>
      /^\.(env|dev\.vars)($|[._-])/.test(entry.name) && !entry.isDirectory() && !isServed(join(directory, entry.name)),
  );
  if (entries.length > MAX_FILES) throw new EnvyError("INVALID", `${directory}: has more than ${MAX_FILES} .env files`);
  return new Map(entries.map((entry) => [entry.name, entry]));
}

function whyItStays(name: string, loader: Loader, isTracked: boolean, isRegular: boolean): string | undefined {
  if (isExample(name)) return "is an example";
  if (isTracked) return TRACKED;
  if (!isRegular) return "is not a regular file";
  if (!isLayer(name)) return "is not named for an environment";
  if (layersOf(loader, environmentOf(name) ?? DEFAULT_ENVIRONMENT).includes(name)) return undefined;
  return isDevVars(name) ? "is for wrangler, which needs `envy init --files`" : `is not read by ${loader.name}`;
}

/** Loaders disagree on whether .env.local or .env.ENV wins, so where the loader is not known, envy says what it chose. */
function disputedOrder({ files, moved, gone }: PackageFiles, environments: string[]): string[] {
  return environments.flatMap((environment) => {
    const [local, later] = [files.get(LOCAL), files.get(`.env.${environment}`)];
    if (environment === "test" || !local || !later || [local, later].some((file) => !moved.has(file) || gone.has(file)))
      return [];
    const differing = [...local.entries.values()].filter(
      ({ key, plain }) => (later.entries.get(key)?.plain ?? plain) !== plain,
    );
    const words = `${later.name} wins over ${LOCAL}, as in Vite; for the order of Next.js, use \`envy link\``;
    return differing.length > 0 ? [`${listed(differing.map(({ key }) => key))}: ${words}`] : [];
  });
}

function noteStaying(
  { notices, remarks, tracked }: Survey,
  name: string,
  why: string,
  file: LoadedFile | undefined,
): void {
  const secrets = file
    ? seemingSecrets(
        Array.from(file.entries, ([key, { plain }]) => [key, plain]),
        isExample(name),
      )
    : [];
  if (file && why === TRACKED && isLayer(name)) tracked.set(name, secrets);
  if (secrets.length > 0) notices.push(`${name} ${why}, so it stays, but seems to hold a secret: ${listed(secrets)}`);
  else if (!isExample(name))
    (file && !isDevVars(name) ? remarks : notices).push(`${name} ${why}, so it stays, and is not imported`);
}

export async function survey(directory: string, options: SurveyOptions = {}): Promise<Survey> {
  const { expand, caller = () => undefined, imported = new Map(), kept = new Map(), root } = options;
  const signs = readSigns(directory, root?.pkg.signs);
  const here = listFiles(directory);
  const tracked = trackedAmong(directory, [...here.keys()]);
  const isAllTracked = here.has(BASE) && [...here.keys()].every((name) => !isLayer(name) || tracked?.has(name));
  const { way, isNewWay, loader } = chooseWay(signs, options.known, options.way, isAllTracked);
  const reading = readingOf(loader, expand ? caller : undefined);
  const ofGit = tracked ? [] : ["git could not be asked whether it tracks this file"];
  const rank = (name: string): number => (name === BASE ? 0 : name === LOCAL ? 1 : 2);
  const names = [...new Set([...here.keys(), ...kept.keys()])].sort((a, b) => rank(a) - rank(b) || (a < b ? -1 : 1));
  const environments = [...new Set([...environmentsOf([...names, ...imported.keys()]), ...STANDARD_ENVIRONMENTS])];
  const pkg = {
    ...newPackageFiles(reading, root?.pkg, signs),
    onDisk: new Set(here.keys()),
    known: new Set(imported.keys()),
  };
  const found: Survey = {
    way,
    isNewWay,
    loader,
    moving: [],
    copies: new Map(),
    environments: environmentsOf(names),
    remarks: [],
    tracked: new Map(),
    notices: [],
    mayExpand: false,
    pkg,
  };

  for (const name of names) {
    const isRegular = here.get(name)?.isFile() ?? true;
    const why = whyItStays(name, loader, tracked?.has(name) ?? false, isRegular);
    const contentOf = (): Buffer => (here.has(name) ? readInput(join(directory, name)) : kept.get(name));
    if (why) {
      // A file that stays is no reason to stop, whatever is in it. A link is never followed, because
      // it may lead to another project's secrets.
      const content = isRegular ? await unlessRefused(contentOf) : undefined;
      const file = content && (await unlessRefused(() => readFile(name, content, reading)));
      if (!content) pkg.unread.add(name);
      else if (file || loader.dialect) pkg.files.set(name, file ?? guessedFile(name, content));
      noteStaying(found, name, why, file);
      continue;
    }
    const content = contentOf();
    const file = await (way === "files" ? readForServing : readFile)(name, content, reading);
    pkg.files.set(name, file);
    if (way !== "files" && name === BASE && loader.needsBaseOr && here.has(name)) {
      const need = `${loader.name} does not start without this file`;
      if (file.entries.size === 0) {
        found.remarks.push(`${name} stays, because ${need}`);
        continue;
      }
      file.warnings.push(`${need}; empty it, but do not delete it`);
    }
    file.warnings.push(...ofGit);
    const variables: StoredVariables = new Map();
    pkg.moved.set(file, variables);
    found.moving.push({ name, content, variables, warnings: file.warnings });
    found.mayExpand ||= file.mayExpand ?? false;
  }
  for (const [name, variables] of imported) {
    if (names.includes(name)) continue;
    const file = fileOfStored(name, variables);
    pkg.files.set(name, file);
    pkg.moved.set(file, new Map(variables));
    pkg.gone.add(file);
  }

  if (way === "files") {
    translateFiles({ ...pkg, reading: readingOf(loader, loader.dialect ? undefined : () => undefined) }, environments);
    for (const file of found.moving) file.warnings = [...ofGit, ...(await warningsOfServing(file, loader))];
    return { ...found, mayExpand: false };
  }
  if (options.known?.way === "files") found.notices.push(...noticesOfUnserving(imported.values()));
  found.notices.push(...copyOverrides(pkg, environments));
  for (const [name, copy] of pkg.copies) found.copies.set(name, pkg.moved.get(copy) as StoredVariables);
  found.notices.push(...translateFiles(pkg, environments), ...compare(pkg, environments));
  if (loader === UNKNOWN) found.notices.push(...disputedOrder(pkg, environments));
  return found;
}

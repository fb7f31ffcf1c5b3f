import { join } from "node:path";
import { DEV_VARS, isDevVars } from "../../base/env-files";
import { listDirectory, readIfFile } from "../../base/files";
import { parseJson } from "../../base/shape";
import { LOADERS, type Loader } from "./table";

const MAX_MANIFEST_BYTES = 8 * 1024 * 1024;
const PYTHON = ["pyproject.toml", "requirements.txt", "requirements/base.txt", "Pipfile", "setup.py", "setup.cfg"];
const COMPOSE = ["compose.yaml", "compose.yml", "docker-compose.yaml", "docker-compose.yml"];
const JVM = ["pom.xml", "build.gradle", "build.gradle.kts"];
const WRANGLER = ["wrangler.toml", "wrangler.json", "wrangler.jsonc"];
const OTHER_APPS = ["go.mod", "Cargo.toml", ...JVM, "mix.exs", "deno.json"];
/** A pattern, because a property of that name makes `--trim` keep all of Bun, as if it were the function. */
const COMPOSER_LISTS = /^require(-dev)?$/;
/** In a script, up to the command that it starts. */
const DOTENV_COMMAND = /(?<![\w/.-])dotenv((?: +(?!-- )[^\s&|;]+){1,16}| +--)/g;

/** Such as `npm:next`. Where a lockfile gives the version, that is the value. */
export type Signs = Map<string, string | undefined>;

function fieldsOf(text: string | undefined): Record<string, unknown> {
  return { ...(parseJson(text?.trimStart()) as object) };
}

const keysOf = (...objects: unknown[]): string[] => objects.flatMap((object) => Object.keys(object ?? {}));
const found = (text: string | undefined, pattern: RegExp): string[][] => Array.from(text?.matchAll(pattern) ?? []);

function npmSigns(text: string | undefined, root: Signs | undefined): string[] {
  const { dependencies, devDependencies, scripts, workspaces } = fieldsOf(text);
  const lines = Object.values(scripts ?? {}).filter((line) => typeof line === "string");
  // A package may run what the root has installed.
  const hoisted = lines.flatMap((line) => line.split(/\s+/)).filter((word) => root?.has(`npm:${word}`));
  const flags = found(lines.join("\n"), DOTENV_COMMAND).map(([, flags = ""]) => flags);
  return [
    ...[...keysOf(dependencies, devDependencies), ...hoisted].map((name) => `npm:${name}`),
    ...(lines.some((line) => /\b(?:node|tsx|deno|bun)\b[^&|;]{0,200} --env-file/.test(line))
      ? ["script:--env-file"]
      : []),
    ...(workspaces ? ["workspaces"] : []),
    ...(flags.length > 0 ? ["script:dotenv"] : []),
    ...(flags.some((words) => / -c\b/.test(words)) ? ["script:dotenv -c"] : []),
    // Of several files, the first wins, so one that comes after .env is not read in envy's order.
    ...flags
      .flatMap((words) => found(words.split(/ -e +\.env(?!\S)/)[0], / -e +(\S+)/g))
      .map(([, file]) => `script:reads ${file}`),
    ...(flags.some((words) => / -e +\.\.\//.test(words)) ? ["script:dotenv -e ../"] : []),
  ];
}

function lockedVersions(composer: string | undefined, gems: string | undefined): [string, string][] {
  const { packages } = fieldsOf(composer);
  return [
    ...(Array.isArray(packages) ? packages : []).map((one) => [`composer:${one?.name}`, String(one?.version)]),
    ...found(gems, /^ {4}([\w-]+) \(([\d.]+)/gm).map(([, name, version]) => [`gem:${name}`, version]),
  ] as [string, string][];
}

export function readSigns(directory: string, root?: Signs): Signs {
  const read = (name: string): string | undefined => readIfFile(join(directory, name), MAX_MANIFEST_BYTES)?.toString();
  const has = (name: string): boolean => read(name) !== undefined;
  const composer = Object.entries(fieldsOf(read("composer.json")));
  const python = PYTHON.map(read).join("\n").replace(/#.*/g, "");
  const names = [
    ...npmSigns(read("package.json"), root),
    ...(has("pnpm-workspace.yaml") ? ["workspaces"] : []),
    ...keysOf(...composer.flatMap(([field, list]) => (COMPOSER_LISTS.test(field) ? [list] : []))).map(
      (name) => `composer:${name}`,
    ),
    ...found(read("Gemfile"), /^[ \t]*gem[ (]+["']([\w-]+)/gm).map(([, name]) => `gem:${name}`),
    ...found(python.toLowerCase().replaceAll("_", "-"), /[a-z][a-z\d-]*/g).map(([name]) => `pypi:${name}`),
    ...found(read("go.mod"), /^(?:require)?[ \t]+(\S+) v\S+[ \t\r]*$/gm).map(([, name]) => `go:${name}`),
    ...found(read("Cargo.toml"), /^(?:\[[\w.-]*dependencies\.)?([\w-]+)[ \t]*[=.\]]/gm).map(
      ([, name]) => `crate:${name}`,
    ),
    ...found(JVM.map(read).join("\n"), /[:>]([\w-]+)/g).map(([, name]) => `jvm:${name}`),
    ...(WRANGLER.some(has) ? ["wrangler"] : []),
    // An example counts too, since a fresh clone has only that.
    ...(listDirectory(directory).some(isDevVars) ? [DEV_VARS] : []),
    ...(COMPOSE.some(has) ? ["compose"] : []),
    ...(["package.json", "composer.json", "Gemfile", ...PYTHON, ...OTHER_APPS].some(has) ? [] : ["no app"]),
  ];
  const locked = new Map(lockedVersions(read("composer.lock"), read("Gemfile.lock")));
  return new Map([...names.map((name) => [name, undefined] as const), ...Array.from(locked, asVersion)]);
}

/** A lockfile also has what only other packages need, so it never shows a loader. */
function asVersion([name, version]: [string, string]): [string, string] {
  return [`locked ${name}`, version];
}

/** Undefined if the manifests show none. */
export function loaderShownBy(signs: Signs): Loader | undefined {
  // At the root of a monorepo, a framework is installed for the packages, and dotenv-cli is what reads the files.
  const isRootCli = signs.has("workspaces") && signs.has("script:dotenv") && signs.has("npm:dotenv-cli");
  const loader = LOADERS.filter(({ dialect }) => !isRootCli || dialect === "dotenv-cli").find(({ shownBy }) =>
    shownBy.some((all) => all.split(" + ").every((sign) => signs.has(sign))),
  );
  if (!loader?.versions) return loader;
  const version = signs.get(`locked ${loader.versions.of}`) ?? "";
  const exact = loader.versions.dialects.find(
    ([range]) => /^v?\d[\d.]*$/.test(version) && Bun.semver.satisfies(version, range),
  );
  return { ...loader, dialect: exact?.[1] ?? loader.dialect };
}

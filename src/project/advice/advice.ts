/** What will not work as it is once a project's files are gone, with the line that fixes it. Nothing is edited. */
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { environmentOf } from "../../base/env-files";
import { gitIgnores } from "../../exec/git";
import { loaderShownBy, readSigns } from "../loaders/signs";
import { EXAMPLE } from "../reading/example";
import { isServedByDefault } from "../serving/files";
import { aboutFileTools } from "./file-tools";
import { fieldsOf, type Manifest, readManifest, stringsOf } from "./manifest";
import { isSafeToShow, scriptUnderEnvy, verbOf } from "./scripts";

const MAX_SCRIPT_LENGTH = 1000;
/** A run inside turbo needs these to find the store and its key file. Turbo passes on the keychain's by itself. */
const NEEDED_BY_ENVY = ["ENVY_*", "XDG_CONFIG_HOME", "XDG_STATE_HOME"];
/** Test runners that choose their environment only after envy has started them, by the file that shows each. */
const TEST_COMMANDS: [file: string, command: string][] = [
  [".rspec", "bundle exec rspec"],
  ["bin/rails", "bin/rails test"],
  ["bin/phpunit", "bin/phpunit"],
  ["artisan", "php artisan test"],
  ["pytest.ini", "pytest"],
  ["conftest.py", "pytest"],
];

export interface Advice {
  /** The file that it is about. */
  path: string;
  problem: string;
  lines: string[];
}

/** A project or a package, after `init`. */
export interface Advised {
  directory: string;
  environments: string[];
  /** The files that have moved in, now or earlier. */
  files: string[];
  /** The keys of its own layers. */
  keys: string[];
  /** It is a package that has not moved in, because it has no files. */
  inherits: boolean;
  isOnFiles: boolean;
}

function scriptsIn(directory: string): Manifest {
  return fieldsOf(readManifest(join(directory, "package.json"))?.scripts);
}

function aboutScripts(part: Advised, rootVerbs: Set<string>, moved: Set<string>): Advice[] {
  const { directory, environments, isOnFiles } = part;
  const withFiles = new Set(Array.from(moved, (path) => environmentOf(basename(path))));
  // On files, -e keeps a run from sharing the files with a dev server, so a script has it only where that is needed.
  const needsFlag = (name: string): boolean => withFiles.has(name) && !isServedByDefault(name);
  const onFiles = isOnFiles ? { needsFlag } : undefined;
  // A package with a loader and no file may have read the root's. It needs envy itself, unless the root starts it.
  const mayReadRoot = part.inherits && loaderShownBy(readSigns(directory)) !== undefined;
  const stays = (path: string): boolean => existsSync(resolve(directory, path)) && !moved.has(resolve(directory, path));
  const path = join(directory, "package.json");
  const lines = Object.entries(scriptsIn(directory)).flatMap(([name, script]) => {
    if (typeof script !== "string" || script.length > MAX_SCRIPT_LENGTH) return [];
    const inherits = part.inherits && (!mayReadRoot || rootVerbs.has(verbOf(name)));
    const wanted = scriptUnderEnvy(name, script, { environments, stays, inherits, onFiles });
    if (wanted === script) return [];
    if (isSafeToShow(wanted)) return [`${JSON.stringify(name)}: ${JSON.stringify(wanted)}`];
    return [`${JSON.stringify(name)}: put \`${/envy run(?: -e \S+)?/.exec(wanted)?.[0]}\` before its command`];
  });
  const problem = isOnFiles
    ? "these scripts need the files, so start them under `envy run`, or change them"
    : "these scripts need envy, and those that build or test need -e";
  return [{ path, problem, lines }];
}

function aboutTests({ directory }: Advised): Advice[] {
  const found = TEST_COMMANDS.find(([file]) => existsSync(join(directory, file)));
  if (!found) return [];
  const problem = "without -e, the tests would get the values of development";
  return [{ path: join(directory, found[0]), problem, lines: [`envy run -e test ${found[1]}`] }];
}

/** Turbo passes a task only the variables that it is told of, and knows a cached result only by those. */
function aboutTurbo(top: Advised, all: Advised[]): Advice[] {
  const path = ["turbo.json", "turbo.jsonc"].map((name) => join(top.directory, name)).find(existsSync);
  const turbo = path && readManifest(path);
  if (!turbo) return [];
  const tasks = Object.entries(fieldsOf(turbo.tasks ?? turbo.pipeline)).map(([name, task]) => ({
    name,
    task: fieldsOf(task),
  }));
  const [hashed, passed] = [stringsOf(turbo.globalEnv), stringsOf(turbo.globalPassThroughEnv)];
  const declared = [
    ...hashed,
    ...passed,
    ...tasks.flatMap(({ task }) => [task.env, task.passThroughEnv].flatMap(stringsOf)),
  ];
  const covers = (patterns: string[], key: string): boolean =>
    patterns.some((pattern) => (pattern.endsWith("*") ? key.startsWith(pattern.slice(0, -1)) : pattern === key));
  const field = (name: string, values: string[]): string =>
    `"${name}": [${values.map((value) => JSON.stringify(value)).join(", ")}]`;
  // A root on files serves every package, so turbo sees the files as it did before.
  const missing = top.isOnFiles ? [] : top.keys.filter((key) => !covers(declared, key));
  const blocked = NEEDED_BY_ENVY.filter((name) => !covers([...hashed, ...passed], name));
  const hasOwn = !top.isOnFiles && all.some((part) => part !== top && part.keys.length > 0);
  const cached = hasOwn
    ? tasks.filter(({ name, task }) => /(?:^|#)(?:build|test)/.test(name) && task.cache !== false && !task.persistent)
    : [];
  return [
    {
      path,
      problem: "turbo's strict mode and its cache know only the variables that are listed",
      lines: [
        ...(missing.length > 0 ? [field("globalEnv", [...hashed, ...missing])] : []),
        ...(blocked.length > 0 ? [field("globalPassThroughEnv", [...passed, ...blocked])] : []),
      ],
    },
    {
      path,
      problem: "turbo cannot see a package's own values change, and would use a stale result from its cache",
      lines: cached.map(({ name }) => `"cache": false, in the task ${JSON.stringify(name)}`),
    },
  ];
}

/** One line in the top's .gitignore serves every package that has none of its own. */
function aboutIgnoredExamples(all: Advised[]): Advice[] {
  const isIgnored = ({ directory }: Advised): boolean =>
    existsSync(join(directory, EXAMPLE)) && gitIgnores(directory, EXAMPLE) === true;
  const ignoreFile = ({ directory }: Advised): string => join(directory, ".gitignore");
  const paths = all
    .filter((part) => !part.inherits && isIgnored(part))
    .map((part) => ignoreFile(existsSync(ignoreFile(part)) ? part : (all[0] as Advised)));
  const problem = `git ignores ${EXAMPLE}, so your teammates will not get it; add at the end`;
  return [...new Set(paths)].map((path) => ({ path, problem, lines: [`!${EXAMPLE}`] }));
}

/** For a project, and then its packages. */
export function adviceFor(all: Advised[]): Advice[] {
  const moved = new Set(all.flatMap(({ directory, files }) => files.map((file) => join(directory, file))));
  const rootVerbs = new Set(Object.keys(scriptsIn((all[0] as Advised).directory)).map(verbOf));
  return all
    .flatMap((part) => [
      ...aboutScripts(part, rootVerbs, moved),
      ...(part.inherits || part.isOnFiles ? [] : aboutTests(part)),
      ...aboutFileTools(part, all[0] as Advised, moved),
      ...(part === all[0] ? aboutTurbo(part, all) : []),
    ])
    .concat(aboutIgnoredExamples(all))
    .filter(({ lines }) => lines.length > 0);
}

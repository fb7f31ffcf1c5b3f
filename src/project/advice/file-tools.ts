/** Tools that insist on a file, whatever the project's loader is: Compose's `env_file`, make and direnv. */
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { BASE, environmentOf } from "../../base/env-files";
import { pathFrom } from "../../base/paths";
import { shellWord } from "../../base/text";
import { isServedByDefault } from "../serving/files";
import type { Advice, Advised } from "./advice";
import { fieldsOf, readManifest, stringsOf } from "./manifest";

interface Tool {
  manifest: RegExp;
  problem: string;
  /** The files that a manifest names, as seen from its directory. */
  filesIn(path: string): string[];
  command(manifest: string): string;
}

function textOf(path: string): string {
  return stringsOf(readManifest(path, (text) => ({ text }))?.text).join("");
}

function envFilesOf(path: string): string[] {
  const services = Object.values(fieldsOf(readManifest(path, Bun.YAML.parse)?.services));
  const entries = services.flatMap((service) => fieldsOf(service).env_file ?? []);
  return entries.flatMap((entry) => stringsOf(typeof entry === "string" ? entry : fieldsOf(entry).path));
}

const TOOLS: Tool[] = [
  {
    manifest: /^(?:docker-)?compose(?:\.[\w-]+)?\.ya?ml$/,
    problem: "its env_file needs the file",
    filesIn: envFilesOf,
    command: (name) => `docker compose${/compose\.(?:override\.)?ya?ml$/.test(name) ? "" : ` -f ${name}`} up`,
  },
  {
    manifest: /^(?:GNUmakefile|[Mm]akefile)$/,
    problem: "its include needs the file",
    filesIn: (path) =>
      [...textOf(path).matchAll(/^[ \t]*[-s]?include[ \t]+(.*)/gm)].flatMap(([, words = ""]) => words.split(/\s+/)),
    command: () => "make",
  },
  {
    manifest: /^\.envrc$/,
    problem: "its dotenv needs the file",
    filesIn: (path) =>
      Array.from(
        textOf(path).matchAll(/^[ \t]*dotenv(?:_if_exists)?\b[ \t"']*([^\s"'#;]*)/gm),
        ([, name]) => name || BASE,
      ),
    command: () => "direnv exec . COMMAND",
  },
];

/** A run in a package serves that one and the root. Only a run at the root serves the other packages too. */
function runServing(paths: string[], own: Advised, top: Advised): string {
  const environments = paths.flatMap((path) => environmentOf(pathFrom(dirname(path), path)) ?? []);
  const environment = environments.find((name) => !isServedByDefault(name));
  const flag = environment ? ` -e ${environment}` : "";
  const runOf = ({ isOnFiles }: Advised): string => (isOnFiles ? "envy run" : "envy run --files");
  if (own === top || paths.every((path) => [own.directory, top.directory].includes(dirname(path))))
    return runOf(own) + flag;
  const [up, down] = [pathFrom(own.directory, top.directory), pathFrom(top.directory, own.directory)];
  return `${runOf(top)}${flag} -C ${shellWord(up)} ${runOf(own)} -C ${shellWord(down)}`;
}

/** `moved` has the paths of the files that are gone. */
export function aboutFileTools(own: Advised, top: Advised, moved: Set<string>): Advice[] {
  const names = readdirSync(own.directory).sort();
  return TOOLS.flatMap(({ manifest, problem, filesIn, command }) =>
    names
      .filter((name) => manifest.test(name))
      .map((name) => {
        const path = join(own.directory, name);
        const needed = filesIn(path)
          .map((file) => resolve(own.directory, file))
          .filter((file) => moved.has(file));
        return { path, problem, lines: needed.length > 0 ? [`${runServing(needed, own, top)} ${command(name)}`] : [] };
      }),
  );
}

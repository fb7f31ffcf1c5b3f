/** The scripts of a package.json, as they must read once the files are gone. */
import { DEFAULT_ENVIRONMENT } from "../../base/names";

/** A command of a script, up to the next operator outside quotes. */
const COMMAND = /(?:"[^"]*"|'[^']*'|\\.|[<>]&|[^&|;])+/g;
const ASSIGNMENTS = /^(?:\w+=\S* +)*/;
/** Ways to load a file that will be gone. */
const DOTENV_CLI =
  /^(?:dotenv(?: +-\S+(?: +[^\s-]\S*)?)*? +--|dotenvx run(?: +\S+)*? +--|dotenv(?: +-e +\S+)*(?= +[^\s-])|env-cmd(?: +-f +\S+)?)(?: +|$)/;
const ENV_FILE_FLAG = / +--env-file[= ](?:\.\.?\/)*\.env\S*/g;
const ENVY_RUN = /^envy run +/;
/** They read no variable of the app, or only start other scripts, which get their own line. */
const INDIFFERENT =
  /^(?:npx +)?(?:cd|rm|cp|mv|mkdir|echo|exit|export|true|tee|cat|grep|rimraf|tsc|vue-tsc|eslint|biome|prettier|run-[sp]|npm-run-all|npm|yarn|pnpm|bun run|envy)(?:\s|$)/;
/** They start the scripts of a workspace's packages, which then inherit the root's variables. */
const INTO_PACKAGES =
  /^(?:npm|pnpm|yarn|bun) (?:.* )?(?:-r|--recursive|-F|--filter|-ws?|(?:--)?workspaces?|-C|--dir|--prefix|--cwd)(?:[= ]|$)/;
const TESTS =
  /\b(?:jest|vitest|mocha|ava|(?:playwright|bun|react-scripts|ng|turbo(?: run)?) test|cypress run)\b|\bnode\b.* --test\b/;
const BUILDS =
  /\b(?:vite|next|nuxt|nuxi|astro|remix|react-scripts|gatsby|ng|turbo(?: run)?) build\b|\bnext start\b|\bvite preview\b/;
const STARTS = /^(?:dev|develop|start|serve|watch|preview)$/;

export interface Surroundings {
  environments: string[];
  /** Whether a path in a script leads to a file that has not moved in, and so must go on being loaded. */
  stays(path: string): boolean;
  /** The script is of a package without variables of its own, and gets the root's from the root's scripts or needs none. */
  inherits: boolean;
  /** The package is on files, so a script goes on loading them. */
  onFiles?: { needsFlag(environment: string): boolean } | undefined;
}

function environmentFor(script: string, command: string, environments: string[]): string | undefined {
  const named = /(?:--mode[= ]|\b(?:NODE|APP)_ENV=|\.env\.|^dotenv .*-c )([\w-]+)/.exec(command)?.[1];
  const words = script.split(/[:_-]/);
  if (named && environments.includes(named)) return named;
  if (TESTS.test(command) || words[0] === "test") return "test";
  if (BUILDS.test(command) || words[0] === "build") return "production";
  if (!STARTS.test(words[0] as string)) return undefined;
  return (
    words.find((word) => environments.includes(word)) ?? (words.includes("prod") ? "production" : DEFAULT_ENVIRONMENT)
  );
}

/** The program without the words that load files, unless one of those files stays. */
function withoutLoading(program: string, { stays }: Surroundings): string {
  const loading = [DOTENV_CLI.exec(program)?.[0] ?? "", ...(program.match(ENV_FILE_FLAG) ?? [])].join(" ");
  const paths = loading.match(/[^\s=]*\.env\S*|(?<= -[ef] )\S+/g) ?? [".env"];
  return paths.some(stays) ? program : program.replace(DOTENV_CLI, "").replace(ENV_FILE_FLAG, "");
}

function rewrite(script: string, command: string, around: Surroundings): string {
  const assigned = ASSIGNMENTS.exec(command)?.[0] ?? "";
  const program = command.slice(assigned.length);
  const environment = environmentFor(script, command, around.environments);
  const isNamed = environment && (around.onFiles?.needsFlag(environment) ?? environment !== DEFAULT_ENVIRONMENT);
  const flag = isNamed ? `-e ${environment} ` : "";
  if (ENVY_RUN.test(program)) {
    const isChosen =
      /^envy run(?: +-\S+(?: +[^\s-]\S*)?)*? +(?:-e|--env)\b/.test(program) || /\bENVY_ENV=|_ENV=test /.test(assigned);
    return isChosen ? command : assigned + program.replace(ENVY_RUN, `envy run ${flag}`);
  }
  const bare = withoutLoading(program, around);
  const started = around.onFiles ? program : bare;
  if (program !== "" && started === "") return `${assigned}envy run ${flag}--`;
  // As in `pnpm with-env next build`, where the other script does not know that it is for a build.
  const runsTool = /^(?:npm|pnpm|yarn|bun) /.test(program) && (BUILDS.test(program) || TESTS.test(program));
  const startsApp = environment !== undefined && (!INDIFFERENT.test(program) || INTO_PACKAGES.test(program));
  const needsValues = bare !== program || runsTool || (startsApp && !around.inherits);
  // Only a plain command can take the prefix: not a subshell, a loop or a comment.
  return needsValues && /^(?!(?:if|then|else|fi|for|while|do|done)\b)[\w./]/.test(started)
    ? `${assigned}envy run ${flag}${started}`
    : command;
}

/** The script with `envy run` before each command that needs the project's variables. */
export function scriptUnderEnvy(name: string, script: string, around: Surroundings): string {
  return script.replace(COMMAND, (piece) => {
    const command = piece.trim();
    return piece.replace(command, () => rewrite(name, command, around));
  });
}

/** What a script does, such as `dev` for `dev:web`. */
export function verbOf(script: string): string {
  return script.split(/[:_-]/)[0] as string;
}

/** A script can hold a secret, as in `TOKEN=… deploy` or a URL with a password, and no notice may. */
export function isSafeToShow(script: string): boolean {
  const assignment = /(?:^|\s)(?!\w*(?:_ENV|PORT|_OPTIONS)=|TZ=|CI=)\w+=/;
  const other = /:\/\/[^\s/]*@|[a-z\d+]{20}|-(?:token|secret|pass|password|key|auth)[= ]/i;
  return !assignment.test(script) && !other.test(script);
}

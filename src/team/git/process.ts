/** Running the system's git on a repository of envy's own, with the user's settings and credentials. */
import { EnvyError, systemCode, systemReason } from "../../base/errors";
import { isTerminal } from "../../base/system";
import { singleQuoted } from "../../base/text";
import { timeoutOf } from "../../base/timeout";
import { childEnvironment } from "../../exec/environment";
import { gitProgram, TRUST_IN_WORKSPACE } from "../../exec/git";
import type { Remote } from "./url";

const MAX_ERROR_LENGTH = 4000;

/** These lead git to some repository's files, or date a commit. A hook gets them from the git that runs it. */
const OF_ANOTHER_REPOSITORY =
  /^GIT_(DIR|COMMON_DIR|(IMPLICIT_)?WORK_TREE|\w*OBJECT_DIRECTOR\w+|(INDEX|GRAFT|SHALLOW)_FILE|\w*PREFIX|NAMESPACE|QUARANTINE_PATH|REPLACE_REF_BASE|REFERENCE_BACKEND|(AUTHOR|COMMITTER)_DATE)$/i;

const SETTINGS = [
  "core.hooksPath=/dev/null",
  "protocol.ext.allow=never",
  // A mirror's old commits are what a repair puts back, and no ref holds them.
  "gc.auto=0",
  "maintenance.auto=false",
  "fetch.writeCommitGraph=false",
  // A junk commit is passed over, and must not stop the fetch.
  "fetch.fsckObjects=false",
  "push.gpgSign=false",
  // Those options are meant for code, and a remote that takes none refuses the push.
  "push.pushOption=",
  // Ciphertext does not compress, and a long history need not be mapped all at once.
  "core.compression=0",
  "pack.window=0",
  "core.packedGitWindowSize=8m",
  "core.packedGitLimit=32m",
];

/** `printf` is built into the shell, so the password is in no process's arguments. */
const LOGIN_HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$ENVY_GIT_USER" "$ENVY_GIT_PASSWORD"; }; f`;

/** A key of git's configuration. Without a value it means true. */
export type Setting = [key: string, value?: string];

/** How git works in the user's checkout. */
export interface Setup {
  directory: string | undefined;
  /** They include those that git was given in the environment. */
  settings: Setting[];
}

export interface GitOptions {
  setup?: Setup;
  stdin?: Uint8Array;
  /** For a command that reaches the remote. With `asksPassword`, only the login's user name is used. */
  route?: Remote & { asksPassword?: boolean };
  /** Gets git's own count, in percent. */
  onProgress?: (percent: number) => void;
}

export interface RunningGit {
  stdout: ReadableStream<Uint8Array>;
  /** Resolves to undefined on success, or else to git's reason. */
  failure: Promise<string | undefined>;
}

/** GIT_CONFIG would only make `git config` read another file than every other command does. */
function inherited(isForMirror: boolean): Record<string, string> {
  const isKept = ([name, value]: [string, string]): boolean =>
    name !== "GIT_CONFIG" && !(isForMirror && OF_ANOTHER_REPOSITORY.test(name)) && !value.includes("envytoken_");
  return Object.fromEntries(Object.entries(childEnvironment().variables).filter(isKept));
}

/** As `git -c` hands settings on. Before git 2.31 only the first form is read, in which a key cannot have a `=`. */
function quoted([key, value]: Setting): string {
  if (key.includes("=")) return `${singleQuoted(key)}=${singleQuoted(value ?? "true")}`;
  return singleQuoted(value === undefined ? key : `${key}=${value}`);
}

/** Settings go here and not into the arguments, because they may hold credentials. */
function environment(attended: boolean, { setup, route }: GitOptions): Record<string, string> {
  const env = inherited(true);
  const settings = setup ? setup.settings.map(quoted) : [env.GIT_CONFIG_PARAMETERS];
  if (setup) delete env.GIT_CONFIG_COUNT;
  if (route?.login) {
    const { origin, user, password } = route.login;
    const helper = `credential.${origin}.helper`;
    if (route.asksPassword) settings.push(quoted([`credential.${origin}.username`, user]));
    else {
      settings.push(quoted([helper, ""]), quoted([helper, LOGIN_HELPER]));
      Object.assign(env, { ENVY_GIT_USER: user, ENVY_GIT_PASSWORD: password });
    }
  }
  return {
    ...env,
    GIT_CONFIG_PARAMETERS: settings.filter(Boolean).join(" "),
    // envy reads some of git's messages.
    ...{ LANGUAGE: "en", LC_MESSAGES: "C", GIT_DEFAULT_HASH: "sha1", GIT_DEFAULT_REF_FORMAT: "files" },
    ...(attended ? {} : { GIT_TERMINAL_PROMPT: "0", GCM_INTERACTIVE: "never" }),
  };
}

/** What git prints in the current directory, or else in `mirror` without any settings from the environment. */
export async function askGitHere(args: string[], mirror?: string): Promise<string | undefined> {
  const env = mirror ? environment(false, { setup: { directory: undefined, settings: [] } }) : inherited(false);
  try {
    const command = [gitProgram(), ...(mirror ? [`--git-dir=${mirror}`] : TRUST_IN_WORKSPACE), ...args];
    const child = Bun.spawn(command, { env, stdio: ["ignore", "pipe", "ignore"] });
    const [output, status] = await Promise.all([new Response(child.stdout).text(), child.exited]);
    return status === 0 ? output : undefined;
  } catch {
    // The command that needs git says that it is missing.
    return undefined;
  }
}

/** The lines of stderr that say what went wrong, as one. What stands before a URL's host may be a token. */
function reasonIn(stderr: string): string {
  const lines = stderr
    .replace(/(https?:\/\/)[^/\s]*@/g, "$1")
    .split(/[\r\n]+/)
    .map((line) => line.replace(/^(fatal|error): /, "").trim());
  const noise =
    /^(hint:|To |From |Please make sure|and the repository|failed to push some|$)|(objects|deltas): |Total \d|Delta compr/;
  return (
    lines
      .filter((line) => !noise.test(line))
      .slice(0, 4)
      .join("; ") || "git failed"
  );
}

/** Starts git on the bare repository `directory`. */
export function startGit(directory: string, args: string[], options: GitOptions = {}): RunningGit {
  const { stdin, route, setup, onProgress } = options;
  const attended = isTerminal(2);
  const settings = SETTINGS.flatMap((item) => ["-c", item]);
  // With nobody watching, git gets no terminal to ask on, and only so long to make progress.
  const timeout = route && !attended ? timeoutOf(process.env, "ENVY_GIT_TIMEOUT") : undefined;
  const detached = timeout !== undefined && process.platform !== "win32";
  const env = environment(attended, options);
  let child: Bun.Subprocess<Uint8Array | "ignore", "pipe", "pipe">;
  try {
    const command = [gitProgram(), `--git-dir=${directory}`, "--no-replace-objects", ...settings, ...args];
    child = Bun.spawn(command, {
      env,
      cwd: setup?.directory,
      stdin: stdin?.length ? stdin : "ignore",
      stdout: "pipe",
      stderr: "pipe",
      detached,
    });
  } catch (error) {
    const why =
      systemCode(error) === "ENOENT"
        ? "git is not installed, or not on PATH"
        : `cannot start git: ${systemReason(error)}`;
    throw new EnvyError("IO", why, "teams need git; install it and try again");
  }

  const watch = async (): Promise<string | undefined> => {
    let [stderr, stalled] = ["", false];
    const giveUp = (): void => {
      stalled = true;
      if (detached) process.kill(-child.pid, "SIGTERM");
      else child.kill();
    };
    const timer = timeout && setTimeout(giveUp, timeout.ms);
    const read = async (): Promise<void> => {
      for await (const chunk of child.stderr) {
        timer?.refresh();
        stderr = (stderr + Buffer.from(chunk).toString()).slice(-MAX_ERROR_LENGTH);
        const percent = /(\d+)%[^%]*$/.exec(stderr)?.[1];
        if (percent) onProgress?.(Number(percent));
      }
    };
    const reading = read();
    const status = await child.exited;
    clearTimeout(timer);
    if (status === 0) return undefined;
    // An ssh that stays for later connections keeps the pipe open.
    await Promise.race([reading, Bun.sleep(500)]);
    return stalled ? `no answer in ${timeout?.seconds} s (ENVY_GIT_TIMEOUT allows more)` : reasonIn(stderr);
  };
  return { stdout: child.stdout, failure: watch() };
}

/** Running the system's git with the user's credentials, and with nothing of a repository that envy was started in. */
import { EnvyError, systemCode, systemReason } from "../../base/errors";
import { isTerminal } from "../../base/system";
import { timeoutOf } from "../../base/timeout";
import { childEnvironment } from "../../exec/environment";
import { gitProgram } from "../../exec/git";
import type { Remote } from "./url";

const MAX_ERROR_LENGTH = 4000;

/** How to reach a remote. Every other GIT_ variable describes some repository, as in a hook. */
const KEPT = /^GIT_(SSH|ASKPASS|SSL_|PROXY_|HTTP_|CONFIG_|EXEC_PATH|TERMINAL_PROMPT|ALLOW_PROTOCOL|TRACE)/i;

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
  // Ciphertext does not compress, and a long history need not be mapped all at once.
  "core.compression=0",
  "pack.window=0",
  "core.packedGitWindowSize=8m",
  "core.packedGitLimit=32m",
];

/** `printf` is built into the shell, so the password is in no process's arguments. */
const LOGIN_HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$ENVY_GIT_USER" "$ENVY_GIT_PASSWORD"; }; f`;

export interface GitOptions {
  stdin?: Uint8Array;
  /** For a command that reaches the remote. */
  remote?: Remote;
  /** Gets git's own count, in percent. */
  onProgress?: (percent: number) => void;
}

export interface Running {
  stdout: ReadableStream<Uint8Array>;
  /** Resolves to undefined on success, or else to git's reason. */
  failure: Promise<string | undefined>;
}

function environment(attended: boolean, login: Remote["login"]): Record<string, string> {
  const inherited = Object.entries(childEnvironment().variables).filter(
    ([name, value]) => (!/^GIT_/i.test(name) || KEPT.test(name)) && !value.includes("envytoken_"),
  );
  return {
    ...Object.fromEntries(inherited),
    // envy reads some of git's messages.
    ...{ LANGUAGE: "en", LC_MESSAGES: "C", GIT_DEFAULT_HASH: "sha1", GIT_DEFAULT_REF_FORMAT: "files" },
    ...(attended ? {} : { GIT_TERMINAL_PROMPT: "0", GCM_INTERACTIVE: "never" }),
    ...(login ? { ENVY_GIT_USER: login.user, ENVY_GIT_PASSWORD: login.password } : {}),
  };
}

/** The lines of stderr that say what went wrong, as one. */
function reasonIn(stderr: string): string {
  const lines = stderr.split(/[\r\n]+/).map((line) => line.replace(/^(fatal|error): /, "").trim());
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
export function startGit(directory: string, args: string[], { stdin, remote, onProgress }: GitOptions = {}): Running {
  const attended = isTerminal(2);
  const helper = remote?.login && `credential.${remote.login.origin}.helper=`;
  const settings = [...SETTINGS, ...(helper ? [helper, helper + LOGIN_HELPER] : [])].flatMap((item) => ["-c", item]);
  // With nobody watching, git gets no terminal to ask on, and only so long to make progress.
  const timeout = remote && !attended ? timeoutOf(process.env, "ENVY_GIT_TIMEOUT") : undefined;
  const detached = timeout !== undefined && process.platform !== "win32";
  const env = environment(attended, remote?.login);
  let child: Bun.Subprocess<Uint8Array | "ignore", "pipe", "pipe">;
  try {
    const command = [gitProgram(), `--git-dir=${directory}`, "--no-replace-objects", ...settings, ...args];
    child = Bun.spawn(command, {
      env,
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

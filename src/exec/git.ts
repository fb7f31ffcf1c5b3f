/** Asking git about the user's own repositories. */
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { childEnvironment } from "./environment";
import { findProgram } from "./spawn/windows";

/** On Windows, Bun would first look in the current directory, and so run a repository's own git.cmd. */
export function gitProgram(): string {
  if (process.platform !== "win32") return "git";
  return resolve(findProgram("git.exe", process.env) ?? "C:\\Program Files\\Git\\cmd\\git.exe");
}

/**
 * In a container job of GitHub Actions, another user owns the checkout, and git refuses to read it. actions/checkout
 * marks it as safe only for its own step. The job runs that checkout's code anyway, so envy trusts it too.
 */
export const TRUST_IN_WORKSPACE: string[] =
  process.env.GITHUB_ACTIONS === "true" && process.env.GITHUB_WORKSPACE
    ? ["-c", `safe.directory=${process.env.GITHUB_WORKSPACE}`]
    : [];

/** A repository's own configuration must not get to run a program just because envy looks at it. */
export const GIT: string[] = [gitProgram(), "-c", "core.fsmonitor=false", ...TRUST_IN_WORKSPACE];

/** The status, stdout and stderr; undefined where there is no git. */
export function askGit(cwd: string, args: string[]): { status: number; output: string; errors: string } | undefined {
  try {
    const result = Bun.spawnSync([...GIT, ...args], { cwd, env: childEnvironment().variables });
    return { status: result.exitCode, output: result.stdout.toString(), errors: result.stderr.toString() };
  } catch {
    return undefined;
  }
}

export function isRepository(directory: string): boolean {
  return existsSync(join(directory, ".git"));
}

export function isInRepository(directory: string): boolean {
  const path = resolve(directory);
  return isRepository(path) || (dirname(path) !== path && isInRepository(dirname(path)));
}

/** Those of the files that git tracks. Undefined if this is a repository, and git does not answer. */
export function trackedAmong(directory: string, names: string[]): Set<string> | undefined {
  if (names.length === 0 || !isInRepository(directory)) return new Set();
  const answer = askGit(directory, ["--literal-pathspecs", "ls-files", "-z", "--", ...names]);
  return answer?.status === 0 ? new Set(answer.output.split("\0").slice(0, -1)) : undefined;
}

/** The paths of the .env and .dev.vars files in and below `top` that git tracks. */
export function trackedEnvFiles(top: string): Set<string> {
  const patterns = [":(glob)**/.env*", ":(glob)**/.dev.vars*"];
  const answer = isInRepository(top) ? askGit(top, ["ls-files", "-z", "--", ...patterns]) : undefined;
  return new Set(answer?.output.split("\0").map((path) => join(top, path)));
}

/** Whether git ignores what is at `path`, as seen from `directory`. Undefined outside a repository, or without an answer. */
export function gitIgnores(directory: string, path: string): boolean | undefined {
  const answer = isInRepository(directory) ? askGit(directory, ["check-ignore", "-q", "--", `./${path}`]) : undefined;
  return answer?.status === 0 ? true : answer?.status === 1 ? false : undefined;
}

/** Whether `git add -A` would take this file: it is tracked, or in a work tree and not ignored. */
export function gitWouldAdd(path: string): boolean {
  return gitIgnores(dirname(path), basename(path)) === false;
}

/** Whether git tracks this file, or this is a repository and git does not answer. */
export function mayBeTracked(path: string): boolean {
  const tracked = trackedAmong(dirname(path), [basename(path)]);
  return tracked === undefined || tracked.size > 0;
}

/** The objects in the output of `git cat-file --batch`, piece by piece. It ends early at one that is missing. */
export async function* readBatch(
  output: ReadableStream<Uint8Array>,
): AsyncGenerator<{ piece: Buffer; isLast: boolean }> {
  let header = "";
  // Bytes of the current object still to come, and its closing newline.
  let remaining = 0;
  for await (const bytes of output) {
    let chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    while (chunk.length > 0) {
      const size = remaining > 0 ? Math.min(remaining, chunk.length) : chunk.indexOf(10) + 1 || chunk.length;
      if (remaining > 0) {
        yield { piece: chunk.subarray(0, Math.min(size, remaining - 1)), isLast: size === remaining };
        remaining -= size;
      } else {
        header += chunk.toString("latin1", 0, size);
      }
      chunk = chunk.subarray(size);
      if (!header.endsWith("\n")) continue;
      remaining = Number(header.split(" ")[2]) + 1;
      if (!remaining) return;
      header = "";
    }
  }
}

/** Asking git about the user's own repositories. */
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { childEnvironment } from "./environment";

/** A repository's own configuration must not get to run a program just because envy looks at it. */
export const GIT: string[] = ["git", "-c", "core.fsmonitor=false"];

/** The status and the output; undefined where there is no git. */
export function askGit(cwd: string, args: string[]): { status: number; output: string } | undefined {
  try {
    const result = Bun.spawnSync([...GIT, ...args], { cwd, env: childEnvironment().variables, stderr: "ignore" });
    return { status: result.exitCode, output: result.stdout.toString() };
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

/** Whether `git add -A` would take this file: it is tracked, or in a work tree and not ignored. */
export function gitWouldAdd(path: string): boolean {
  const directory = dirname(path);
  return (
    isInRepository(directory) && askGit(directory, ["check-ignore", "-q", "--", `./${basename(path)}`])?.status === 1
  );
}

/** Asking git about the user's own repositories. */
import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { childEnvironment } from "./environment";
import { findProgram } from "./spawn/windows";

/** On Windows, Bun would first look in the current directory, and so run a repository's own git.cmd. */
function gitProgram(): string {
  if (process.platform !== "win32") return "git";
  return resolve(findProgram("git.exe", process.env) ?? "C:\\Program Files\\Git\\cmd\\git.exe");
}

/** A repository's own configuration must not get to run a program just because envy looks at it. */
export const GIT: string[] = [gitProgram(), "-c", "core.fsmonitor=false"];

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

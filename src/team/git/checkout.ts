/**
 * What git would go by in the user's directory. envy's own git works in a mirror, where a checkout's settings and
 * `includeIf` do not apply, so it is handed whatever git reads there and not here.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { realPath } from "../../base/system";
import { askGit } from "../../exec/git";
import { upwardsFrom } from "../../project/finding/place";
import { askGitHere, type Setting, type Setup } from "./process";

/** These say what a repository holds and how it is kept, and would be wrong for any other. */
const OF_THE_REPOSITORY =
  /^(core\.(bare|worktree|repositoryformatversion|sharedrepository|fsmonitor)$|(extensions|include|includeif|remote|branch|submodule|fetch|hook)\.)/;

export interface GitCheckout extends Setup {
  /** The URLs of its remotes, as they are written. */
  urls: string[];
}

async function listSettings(mirror?: string): Promise<Setting[] | undefined> {
  const output = await askGitHere(["config", "--list", "--null"], mirror);
  return output
    ?.split("\0")
    .slice(0, -1)
    .map((entry) => {
      const end = entry.indexOf("\n");
      return end < 0 ? [entry] : [entry.slice(0, end), entry.slice(end + 1)];
    });
}

/** What to read after `present`, to end up with `wanted`. Nothing is repeated without need, since some settings add up. */
function lacking(wanted: Setting[], present: Setting[]): Setting[] {
  const unmatched = Map.groupBy(present, ([key]) => key);
  return wanted.filter(([key, value]) => {
    const next = unmatched.get(key)?.shift();
    if (next && next[1] === value) return false;
    // The last value wins, so all that follow this one are read again.
    unmatched.delete(key);
    return true;
  });
}

/** A quick look at the disk, which saves starting git three times outside any repository. */
function mayBeInRepository(): boolean {
  try {
    const hasOne = (directory: string): boolean => [".git", "HEAD"].some((name) => existsSync(join(directory, name)));
    return Boolean(process.env.GIT_DIR) || upwardsFrom(realPath(".")).some(hasOne);
  } catch {
    return false;
  }
}

/** The URL of the remote `origin` of the repository around `directory`, or of its only remote, as it is written. */
export function originOf(directory: string): string | undefined {
  const output = askGit(directory, ["config", "--get-regexp", String.raw`^remote\..*\.url$`])?.output ?? "";
  const remotes = Array.from(output.matchAll(/^remote\.(\S+)\.url (.+)$/gm));
  return (remotes.length === 1 ? remotes[0] : remotes.find(([, name]) => name === "origin"))?.[2];
}

/** The repository around the current directory, if there is one. It is only read. */
export async function findCheckout(mirror: string): Promise<GitCheckout | undefined> {
  if (!mayBeInRepository()) return undefined;
  const [here, inMirror, top] = await Promise.all([
    listSettings(),
    listSettings(mirror),
    askGitHere(["rev-parse", "--show-toplevel"]),
  ]);
  if (!here || !inMirror) return undefined;
  return {
    // git starts helpers there, and their paths may be relative.
    directory: top?.slice(0, -1) || undefined,
    settings: lacking(here, inMirror).filter(([key]) => !OF_THE_REPOSITORY.test(key)),
    urls: here.flatMap(([key, value]) => (/^remote\..+\.url$/.test(key) && value ? [value] : [])),
  };
}

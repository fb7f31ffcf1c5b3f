import { EnvyError } from "../base/errors";
import { childEnvironment } from "../exec/environment";
import { askGit, GIT, isRepository, readBatch } from "../exec/git";

const SUBMODULE_MODE = "160000";

function git(cwd: string, args: string[]): string[] | undefined {
  const result = askGit(cwd, args);
  return result?.status === 0 ? result.output.split("\0").slice(0, -1) : undefined;
}

export function isIgnored(directory: string): boolean {
  return !isRepository(directory) && git(directory, ["check-ignore", "-q", "--no-index", "."]) !== undefined;
}

/** Tracked files and untracked ones that are not ignored, relative to `directory`; undefined if git cannot say. */
export function unignoredFiles(directory: string): string[] | undefined {
  const names = git(directory, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  return names && [...new Set(names)].sort();
}

/** git's own reason for failing at `args`. Its further lines, such as those on safe.directory, are the hint. */
function refusal(args: string[]): EnvyError {
  // Outside a repository that it trusts, `git diff` complains only of its flags.
  const repository = askGit(".", ["rev-parse", "--git-dir"]);
  const answer = repository?.status === 0 ? askGit(".", args) : repository;
  if (!answer) return new EnvyError("IO", "--staged: git is not installed, or not on PATH");
  const [reason, ...advice] = answer.errors
    .replace(/^(fatal|error): /gm, "")
    .trim()
    .split(/\s*\n\s*/);
  return new EnvyError("INVALID", `--staged: git: ${reason || "it failed"}`, advice.slice(0, 3).join(" ") || undefined);
}

/** The files that the next commit would add or change, with their blobs' ids. Paths are from the repository's top. */
export function stagedFiles(paths: string[]): { path: string; blob: string }[] {
  const options = ["--cached", "--raw", "-z", "--no-renames", "--no-abbrev", "--diff-filter=AMT"];
  // The flag for this setting, --no-relative, needs git 2.28.
  const args = ["-c", "diff.relative=false", "--literal-pathspecs", "diff", ...options, "--", ...paths];
  const fields = git(".", args);
  if (!fields) throw refusal(args);
  const files: { path: string; blob: string }[] = [];
  for (let i = 0; i < fields.length; i += 2) {
    const [, mode, , blob] = (fields[i] as string).split(" ");
    if (mode !== SUBMODULE_MODE) files.push({ path: fields[i + 1] as string, blob: blob as string });
  }
  return files;
}

/** Streams blobs through one git process. `open` is called for each in turn, and returns what takes its pieces. */
export async function readBlobs(blobs: string[], open: (index: number) => (piece: Buffer) => void): Promise<void> {
  const stdin = Buffer.from(blobs.map((blob) => `${blob}\n`).join(""));
  const child = Bun.spawn([...GIT, "cat-file", "--batch"], {
    stdin,
    env: childEnvironment().variables,
    stderr: "ignore",
  });
  let read = 0;
  let take: ((piece: Buffer) => void) | undefined;
  for await (const { piece, isLast } of readBatch(child.stdout)) {
    take ??= open(read);
    take(piece);
    if (isLast) [take, read] = [undefined, read + 1];
  }
  if (read !== blobs.length || (await child.exited) !== 0)
    throw new EnvyError("IO", "--staged: git cannot read a staged file");
}

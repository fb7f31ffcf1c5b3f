/** What git's own files tell without starting git. Whatever cannot be read, such as a reftable, tells nothing. */
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifPossible } from "../../base/errors";
import { listDirectory, readIfFile } from "../../base/files";
import { upwardsFrom } from "../../project/finding/place";
import { commonDirectoryOf } from "../../project/finding/worktree";
import { TEAM_NAME } from "../format/names";

const PACKED = /^([0-9a-f]{40}) refs\/remotes\/[^/\s]+\/envy\/(\S+)$/gm;
/** In a pack's index, the sorted ids follow a header and 256 counts. */
const FIRST_ID = 8 + 256 * 4;

export interface Ref {
  commit: string;
  /** When its file was written, in Unix seconds. */
  written: number;
}

function readIfPlain(path: string): { bytes: Buffer; written: number } | undefined {
  const file = ifPossible(() => statSync(path));
  const bytes = file && readIfFile(path);
  return bytes && { bytes, written: Math.floor(file.mtimeMs / 1000) };
}

/** A ref that has a file of its own. */
export function readRef(path: string): Ref | undefined {
  const file = readIfPlain(path);
  const commit = file?.bytes.toString("latin1").trim() ?? "";
  return file && /^[0-9a-f]{40}$/.test(commit) ? { commit, written: file.written } : undefined;
}

/** The teams' branches as the clone around `directory` last fetched them, from any of its remotes. */
export function trackedBranches(directory: string): (Ref & { team: string })[] {
  const repository = upwardsFrom(directory).values().map(commonDirectoryOf).find(Boolean);
  if (!repository) return [];
  const packed = readIfPlain(join(repository, "packed-refs"));
  const found = new Map<string, Ref & { team: string }>();
  for (const [line, commit = "", team = ""] of packed?.bytes.toString("latin1").matchAll(PACKED) ?? []) {
    found.set(line.slice(commit.length + 1), { team, commit, written: packed?.written as number });
  }
  for (const remote of listDirectory(join(repository, "refs/remotes"))) {
    for (const team of listDirectory(join(repository, "refs/remotes", remote, "envy"))) {
      const name = `refs/remotes/${remote}/envy/${team}`;
      const ref = readRef(join(repository, name));
      if (ref) found.set(name, { team, ...ref });
    }
  }
  return [...found.values()].filter(({ team }) => TEAM_NAME.test(team));
}

export function hasObject(repository: string, id: string): boolean {
  if (existsSync(join(repository, "objects", id.slice(0, 2), id.slice(2)))) return true;
  const packs = join(repository, "objects/pack");
  const isIn = (index: string): boolean =>
    Boolean(readIfFile(join(packs, index))?.includes(Buffer.from(id, "hex"), FIRST_ID));
  return listDirectory(packs).some((name) => name.endsWith(".idx") && isIn(name));
}

/**
 * Replacing several files together: all of them, or none. Their new content waits beside them under temporary names. A
 * record in the store's directory lists those, so that the next command can remove what a killed one has left.
 */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, ifPossible } from "./errors";
import { replaceFile, STAGED_NAME, stagedPathFor, syncDirectory, writeStaged } from "./staging";
import { isRunning } from "./system";
import { mention } from "./text";

export interface Replacement {
  /** As the user named it, for errors. */
  path: string;
  /** The regular file that it leads to, which need not exist. */
  target: string;
  data: string | Uint8Array;
}

function removeRecorded(record: string, staged: string[]): void {
  for (const path of staged) if (STAGED_NAME.test(basename(path))) rmSync(path, { force: true });
  ifPossible(() => {
    rmSync(record);
    rmdirSync(dirname(record));
  });
}

/** What it returns puts the file back as it is now. */
function wayBackFor(target: string): () => void {
  const owner = statSync(target, { throwIfNoEntry: false });
  const content = owner && readFileSync(target);
  return () => (content ? replaceFile(target, content, owner) : rmSync(target, { force: true }));
}

/** Each file is replaced atomically by a 0600 one. `records` is the directory for the record. */
export function replaceTogether(files: Replacement[], records: string): void {
  const record = join(records, String(process.pid));
  const staged = files.map(({ target }) => stagedPathFor(target));
  const forEach = (step: (file: Replacement, staged: string, isLast: boolean) => void): void => {
    for (const [i, file] of files.entries())
      attempt(`cannot write ${mention(file.path)}`, () => step(file, staged[i] as string, i === files.length - 1));
  };
  // The files are written also where no record can be, as in a store's directory that is read-only.
  ifPossible(() => mkdirSync(records, { mode: 0o700 }));
  ifPossible(() => writeFileSync(record, staged.join("\0"), { mode: 0o600 }));
  const waysBack: (() => void)[] = [];
  try {
    forEach(({ data }, path) => writeStaged(path, data));
    forEach(({ target }, path, isLast) => {
      const wayBack = isLast ? [] : [wayBackFor(target)];
      renameSync(path, target);
      waysBack.push(...wayBack);
    });
  } catch (error) {
    waysBack.forEach(ifPossible);
    throw error;
  } finally {
    ifPossible(() => removeRecorded(record, staged));
  }
  forEach(({ target }) => syncDirectory(dirname(target)));
}

/** Removes the temporary files of commands that were killed in `replaceTogether`. */
export function removeAbandoned(records: string): void {
  ifPossible(() => {
    for (const pid of readdirSync(records).filter((name) => !isRunning(Number(name)))) {
      const record = join(records, pid);
      ifPossible(() => removeRecorded(record, readFileSync(record, "utf8").split("\0")));
    }
    rmdirSync(records);
  });
}

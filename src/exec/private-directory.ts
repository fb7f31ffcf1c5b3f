/** A directory for plaintext that must exist as a file for a while. */

import { closeSync, lstatSync, mkdtempSync, openSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { attempt, ioError } from "../base/errors";
import { listDirectory } from "../base/files";
import { libc } from "../base/libc";
import { isRunning } from "../base/system";
import { isReservedName } from "../base/windows/devices";
import { restrictDirectory } from "../base/windows/privacy";

const WINDOWS = process.platform === "win32";
const NAME = /^envy-run-(\d+)-\w{6}$/;
const LOCK_SHARED = 1;
const LOCK_EXCLUSIVE_NOW = 2 | 4;
/** Far longer than it takes to lock a directory after making it. */
const SETTLE_MS = 10_000;

/** In memory where the OS has such a place. */
export function parents(): string[] {
  const inMemory = process.platform === "linux" ? [process.env.XDG_RUNTIME_DIR, "/dev/shm"] : [];
  return [...inMemory, tmpdir()].filter((parent): parent is string => Boolean(parent));
}

/** A lock, unlike a process number, means the same in every container that shares the directory. */
function lock(directory: string, how: number): number | undefined {
  const fd = openSync(directory, "r");
  if (libc().flock(fd, how) === 0) return fd;
  closeSync(fd);
  return undefined;
}

/** Says that this process uses the directory, and returns what takes that back. Windows has no such lock. */
export function hold(directory: string): () => void {
  if (WINDOWS) {
    const mark = join(directory, `.held-${process.pid}`);
    writeFileSync(mark, "");
    return () => rmSync(mark, { force: true });
  }
  const fd = lock(directory, LOCK_SHARED);
  return () => fd !== undefined && closeSync(fd);
}

function holdersOnWindows(directory: string): string[] {
  return readdirSync(directory).flatMap((name) => /^\.held-(\d+)$/.exec(name)?.[1] ?? []);
}

/** Whether any process, this one included, has said that it uses the directory. */
export function isHeld(directory: string): boolean {
  if (WINDOWS) return holdersOnWindows(directory).some((pid) => isRunning(Number(pid)));
  const fd = lock(directory, LOCK_EXCLUSIVE_NOW);
  if (fd !== undefined) closeSync(fd);
  return fd === undefined;
}

function removeIfAbandoned(directory: string): void {
  try {
    const entry = lstatSync(directory);
    if (!entry.isDirectory() || (!WINDOWS && entry.uid !== process.getuid?.())) return;
    const isNew = readdirSync(directory).length === 0 && Date.now() - entry.mtimeMs < SETTLE_MS;
    const isInUse = isNew ? !WINDOWS || isRunning(Number(NAME.exec(basename(directory))?.[1])) : isHeld(directory);
    if (!isInUse) rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // Another envy has removed it, or the next one will.
  }
}

/** Removes what an envy that was killed has left. */
export function sweepAll(): void {
  for (const parent of parents()) {
    for (const name of listDirectory(parent)) if (NAME.test(name)) removeIfAbandoned(resolve(parent, name));
  }
}

/** Has `make` make a directory in the first of the `candidates` where that works, and returns its path. */
export function makeInFirst(candidates: string[], make: (parent: string) => string): string {
  let failure: unknown;
  for (const parent of candidates) {
    try {
      const path = make(parent);
      if (WINDOWS) restrictDirectory(path);
      return path;
    } catch (error) {
      failure = error;
    }
  }
  throw ioError("cannot make a private directory", failure);
}

export class PrivateDirectory {
  readonly #path: string;
  readonly #release: () => void;
  readonly #names = new Set<string>();

  constructor(
    path: string = makeInFirst(parents(), (parent) => mkdtempSync(resolve(parent, `envy-run-${process.pid}-`))),
  ) {
    this.#path = path;
    this.#release = hold(path);
    sweepAll();
  }

  /** Writes a 0600 file, named as closely to `wanted` as is safe, and returns its path. */
  write(wanted: string, content: string | Uint8Array): string {
    let name = wanted.replace(/[^\w.-]|^\./g, "_").slice(0, 200);
    // Windows drops a dot at the end.
    if (WINDOWS) name = (isReservedName(name) ? `_${name}` : name).replace(/\.$/, "_");
    while (this.#names.has(name.toLowerCase())) name = `_${name}`;
    this.#names.add(name.toLowerCase());
    const path = join(this.#path, name);
    attempt(`cannot write ${path}`, () => writeFileSync(path, content, { mode: 0o600, flag: "wx" }));
    return path;
  }

  /** Removes the directory with whatever is in it by now. */
  remove(): void {
    try {
      rmSync(this.#path, { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // The child's status matters more; the next run sweeps what is left.
    }
    this.#release();
  }
}

/** A directory for plaintext that must exist as a file for a while. */
import { closeSync, existsSync, lstatSync, mkdtempSync, openSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, isAbsolute, join, resolve } from "node:path";
import { attempt, ioError, systemCode } from "../base/errors";
import { libc } from "../base/libc";
import { isReservedName } from "../base/windows/devices";
import { restrictDirectory } from "../base/windows/privacy";

const WINDOWS = process.platform === "win32";
const NAME = /^envy-run-(\d+)-\w{6}$/;
const LOCK_SHARED = 1;
const LOCK_EXCLUSIVE_NOW = 2 | 4;
/** Far longer than it takes to lock a directory after making it. */
const SETTLE_MS = 10_000;

/** In memory where the OS has such a place. */
function parents(): string[] {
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

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== "ESRCH";
  }
}

/** Says that this process uses the directory, and returns what takes that back. Windows has no such lock. */
function hold(directory: string): () => void {
  if (WINDOWS) {
    const mark = join(directory, `.held-${process.pid}`);
    writeFileSync(mark, "");
    return () => rmSync(mark, { force: true });
  }
  const fd = lock(directory, LOCK_SHARED);
  return () => fd !== undefined && closeSync(fd);
}

/** Whether envy made this directory, for this user. One that is gone is judged by its name. */
export function isPrivateDirectory(path: string): boolean {
  if (!isAbsolute(path) || !NAME.test(basename(path))) return false;
  const entry = lstatSync(path, { throwIfNoEntry: false });
  return !entry || (entry.isDirectory() && (WINDOWS || (entry.uid === process.getuid?.() && !(entry.mode & 0o077))));
}

/** Returns whether the directory is gone. */
export function removeIfAbandoned(directory: string): boolean {
  let fd: number | undefined;
  try {
    const entry = lstatSync(directory);
    if (!entry.isDirectory() || (!WINDOWS && entry.uid !== process.getuid?.())) return false;
    const names = readdirSync(directory);
    const isNew = names.length === 0 && Date.now() - entry.mtimeMs < SETTLE_MS;
    if (WINDOWS) {
      const maker = NAME.exec(basename(directory))?.[1];
      const users = isNew ? [maker] : names.flatMap((name) => /^\.held-(\d+)$/.exec(name)?.[1] ?? []);
      if (users.some((pid) => isRunning(Number(pid)))) return false;
    } else {
      fd = isNew ? undefined : lock(directory, LOCK_EXCLUSIVE_NOW);
      if (fd === undefined) return false;
    }
    rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
    return true;
  } catch (error) {
    return systemCode(error) === "ENOENT";
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Removes what an envy that was killed has left. */
export function sweepAll(): void {
  for (const parent of parents()) {
    try {
      for (const name of readdirSync(parent)) if (NAME.test(name)) removeIfAbandoned(resolve(parent, name));
    } catch {
      // Then nothing of ours is there.
    }
  }
}

function makeDirectory(): string {
  let failure: unknown;
  for (const parent of parents()) {
    try {
      const path = mkdtempSync(resolve(parent, `envy-run-${process.pid}-`));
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

  constructor(path: string = makeDirectory()) {
    this.#path = path;
    this.#release = hold(path);
    sweepAll();
  }

  /** Uses another run's directory too. Returns undefined if it has been removed. */
  static share(path: string): PrivateDirectory | undefined {
    try {
      const directory = new PrivateDirectory(path);
      if (existsSync(path)) return directory;
      directory.#release();
    } catch (error) {
      if (systemCode(error) !== "ENOENT") throw error;
    }
    return undefined;
  }

  /** Writes a 0600 file, named as closely to `wanted` as is safe, and returns its path. */
  write(wanted: string, content: string): string {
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

  /** Removes the directory, unless another run shares it. */
  leave(): void {
    this.#release();
    removeIfAbandoned(this.#path);
  }
}

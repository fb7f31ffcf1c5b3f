/** A directory for plaintext that must exist as a file for a while. */
import { closeSync, lstatSync, mkdtempSync, openSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, ioError, systemCode } from "../base/errors";
import { libc } from "../base/libc";
import { isReservedName } from "../base/windows/devices";
import { restrictDirectory } from "../base/windows/privacy";

const WINDOWS = process.platform === "win32";
const NAME = /^envy-run-(\d+)-\w{6}$/;
const LOCK_EXCLUSIVE_NOW = 2 | 4;
/** Far longer than it takes to lock a directory after making it. */
const SETTLE_MS = 10_000;

/** In memory where the OS has such a place. */
function parents(): string[] {
  const inMemory = process.platform === "linux" ? [process.env.XDG_RUNTIME_DIR, "/dev/shm"] : [];
  return [...inMemory, tmpdir()].filter((parent): parent is string => Boolean(parent));
}

/** A lock, unlike a process number, means the same in every container that shares the directory. */
function tryLock(directory: string): number | undefined {
  const fd = openSync(directory, "r");
  if (libc().flock(fd, LOCK_EXCLUSIVE_NOW) === 0) return fd;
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

function removeIfAbandoned(directory: string, pid: number): void {
  const entry = lstatSync(directory);
  if (!entry.isDirectory()) return;
  if (WINDOWS) {
    if (isRunning(pid)) return;
  } else {
    const mayBeStarting = Date.now() - entry.mtimeMs < SETTLE_MS && readdirSync(directory).length === 0;
    const lock = entry.uid === process.getuid?.() && !mayBeStarting ? tryLock(directory) : undefined;
    if (lock === undefined) return;
    closeSync(lock);
  }
  rmSync(directory, { recursive: true, force: true });
}

/** Removes what an envy that was killed has left. */
function sweep(parent: string): void {
  for (const name of readdirSync(parent)) {
    const pid = NAME.exec(name)?.[1];
    try {
      if (pid) removeIfAbandoned(join(parent, name), Number(pid));
    } catch {
      // Another user's, or another envy has just removed it.
    }
  }
}

export class PrivateDirectory {
  readonly #path: string;
  readonly #lock: number | undefined;
  readonly #names = new Set<string>();

  constructor() {
    let path: string | undefined;
    let failure: unknown;
    for (const parent of parents()) {
      try {
        path ??= mkdtempSync(join(parent, `envy-run-${process.pid}-`));
        sweep(parent);
      } catch (error) {
        failure = error;
      }
    }
    if (path === undefined) throw ioError("cannot make a private directory", failure);
    this.#path = path;
    if (WINDOWS) restrictDirectory(path);
    else this.#lock = tryLock(path);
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
    if (this.#lock !== undefined) closeSync(this.#lock);
  }
}

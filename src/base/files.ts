import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { attempt, EnvyError, ioError, systemCode } from "./errors";
import { mention, randomHex } from "./text";

export const MAX_INPUT_BYTES = 64 * 1024 * 1024;
const READ_BYTES = 256 * 1024;
const MAX_LINKS = 40;

/** Writes all of `data`, through short writes and descriptors that someone made non-blocking. */
export function writeAll(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(fd, bytes, done);
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
    }
  }
}

/** The rest of a descriptor, piece by piece. Each piece is valid only until the next is asked for. */
export function* readChunks(fd: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  for (;;) {
    let size: number;
    try {
      size = readSync(fd, buffer);
    } catch (error) {
      // Windows reports the end of a pipe as an error.
      if (systemCode(error) === "EOF") return;
      if (systemCode(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
      continue;
    }
    if (size === 0) return;
    yield buffer.subarray(0, size);
  }
}

/** Opens a file for the length of `use`. A file that this creates is 0600. */
export function withFile<T>(path: string, flags: string, use: (fd: number) => T): T {
  const fd = openSync(path, flags, 0o600);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

export function inputName(path: string): string {
  return path === "-" ? "stdin" : existsSync(path) ? path : mention(path);
}

/** A whole file, or stdin for `-`. Stops reading as soon as it is past `limit`. `name` is for errors. */
export function readInput(path: string, limit: number = MAX_INPUT_BYTES, name?: string): Buffer {
  const read = (fd: number): Buffer => {
    const chunks: Buffer[] = [];
    let size = 0;
    for (const chunk of readChunks(fd)) {
      size += chunk.length;
      if (size > limit) {
        throw new EnvyError("INVALID", `${inputName(path)}: larger than ${Math.floor(limit / 2 ** 20)} MiB`);
      }
      chunks.push(Buffer.from(chunk));
    }
    return Buffer.concat(chunks);
  };
  try {
    return path === "-" ? read(0) : withFile(path, "r", read);
  } catch (error) {
    throw ioError(`cannot read ${name ?? inputName(path)}`, error);
  }
}

/** Makes a new or renamed entry survive a power cut. Windows and some file systems cannot, and need not. */
function syncDirectory(directory: string): void {
  try {
    withFile(directory, "r", fsyncSync);
  } catch {}
}

export function makePrivateDirectory(directory: string): void {
  attempt(`cannot create ${directory}`, () => mkdirSync(directory, { recursive: true, mode: 0o700 }));
}

/** Writes a 0600 file beside `path`, has `publish` give it its name, and leaves nothing else behind. */
function stage(path: string, data: string | Uint8Array, publish: (staged: string) => void): void {
  const staged = join(dirname(path), `.envy-${randomHex(8)}.tmp`);
  try {
    withFile(staged, "wx", (fd) => {
      writeAll(fd, data);
      fsyncSync(fd);
    });
    publish(staged);
  } finally {
    rmSync(staged, { force: true });
  }
  syncDirectory(dirname(path));
}

/** Creates a 0600 file, whole or not at all. Returns false, and changes nothing, if the name is taken. */
export function createFile(path: string, data: string | Uint8Array): boolean {
  let created = true;
  stage(path, data, (staged) => {
    try {
      linkSync(staged, path);
    } catch {
      // Either the name is taken, or this file system has no hard links.
      created = !lstatSync(path, { throwIfNoEntry: false });
      if (created) renameSync(staged, path);
    }
  });
  return created;
}

/** Where a write to `path` lands, also through a link whose target does not exist yet. */
function followLinks(path: string): string {
  let target = resolve(path);
  for (let i = 0; i < MAX_LINKS && descriptorNamed(target) === undefined; i++) {
    if (!lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    target = resolve(realpathSync(dirname(target)), readlinkSync(target));
  }
  return target;
}

/** The open descriptor that a path such as /dev/stdout stands for. */
function descriptorNamed(path: string): number | undefined {
  const [, name, number] = /^\/(?:dev\/(stdout|stderr)|(?:dev|proc\/self)\/fd\/(\d+))$/.exec(path) ?? [];
  return number ? Number(number) : name ? (name === "stdout" ? 1 : 2) : undefined;
}

/** Replaces a file atomically with a 0600 one. FIFOs, devices and names of descriptors are written in place. */
export function replaceFile(path: string, data: string | Uint8Array): void {
  attempt(`cannot write ${mention(path)}`, () => {
    const existing = statSync(path, { throwIfNoEntry: false });
    const target = followLinks(path);
    const descriptor = descriptorNamed(target);
    if (descriptor !== undefined) {
      writeAll(descriptor, data);
    } else if ((existing && !existing.isFile()) || /[\\/]$/.test(path)) {
      withFile(path, "a", (fd) => writeAll(fd, data));
    } else {
      stage(target, data, (staged) => renameSync(staged, target));
    }
  });
}

/** Whether two paths name one existing file. */
export function sameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
    return first.isFile() && first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

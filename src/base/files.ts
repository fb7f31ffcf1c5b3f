import type { Dirent, Stats } from "node:fs";
import { attempt, EnvyError, ifPossible, ioError, systemCode } from "./errors";
import { close, fs, openForReading, read, write } from "./system";
import { mention } from "./text";

export const MAX_INPUT_BYTES = 64 * 1024 * 1024;
const READ_BYTES = 256 * 1024;
const START_BYTES = 4 * 1024 * 1024;

/** Writes all of `data`, through short writes and descriptors that someone made non-blocking. */
export function writeAll(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  for (let done = 0; done < bytes.length; ) {
    try {
      done += write(fd, bytes.subarray(done));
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
      size = read(fd, buffer);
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
  const fd = fs().openSync(path, flags, 0o600);
  try {
    return use(fd);
  } finally {
    fs().closeSync(fd);
  }
}

export function inputName(path: string): string {
  return path === "-" ? "stdin" : fs().existsSync(path) ? path : mention(path);
}

/**
 * A whole file, or stdin for `-`. Stops reading as soon as it is past `limit`. `name` is for errors. Of input longer than
 * 4 MiB, `checkStart` sees that much, and may throw before the rest is read.
 */
export function readInput(
  path: string,
  limit: number = MAX_INPUT_BYTES,
  name?: string,
  checkStart?: (start: Buffer) => void,
): Buffer {
  const tooLarge = (): EnvyError =>
    new EnvyError("INVALID", `${inputName(path)}: larger than ${Math.floor(limit / 2 ** 20)} MiB`);
  const readAll = (fd: number): Buffer => {
    const chunks: Buffer[] = [];
    let size = 0;
    for (const chunk of readChunks(fd)) {
      if (size + chunk.length > limit) throw tooLarge();
      chunks.push(Buffer.from(chunk));
      if (size < START_BYTES && size + chunk.length >= START_BYTES) {
        // Stdin may be a file of which a part has been read.
        if (path !== "-" && fs().fstatSync(fd).size > limit) throw tooLarge();
        checkStart?.(Buffer.concat(chunks));
      }
      size += chunk.length;
    }
    return Buffer.concat(chunks);
  };
  try {
    if (path === "-") return readAll(0);
    const fd = openForReading(path);
    try {
      return readAll(fd);
    } finally {
      close(fd);
    }
  } catch (error) {
    if (error instanceof RangeError) throw new EnvyError("IO", `${inputName(path)}: too large for the memory there is`);
    throw ioError(`cannot read ${name ?? inputName(path)}`, error, "unreadable-file");
  }
}

/** Whether two paths name one existing file. */
export function sameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [fs().statSync(a, { bigint: true }), fs().statSync(b, { bigint: true })];
    return first.isFile() && first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

/** A regular file of at most `limit` bytes. Undefined for anything else, and for what cannot be read. */
export function readIfFile(path: string, limit: number = MAX_INPUT_BYTES): Buffer | undefined {
  return ifPossible(() => {
    const file = fs().statSync(path);
    return file.isFile() && file.size <= limit ? readInput(path, limit) : undefined;
  });
}

/** What is at a path, without following a link. Undefined if nothing is. */
export function entryAt(path: string): Stats | undefined {
  return attempt(`cannot read ${path}`, () => fs().lstatSync(path, { throwIfNoEntry: false }));
}

/** A directory that is missing, or cannot be read, has none. */
export function entriesOf(directory: string): Dirent[] {
  return ifPossible(() => fs().readdirSync(directory, { withFileTypes: true })) ?? [];
}

/** As `entriesOf`, for the names alone. */
export function listDirectory(directory: string): string[] {
  return ifPossible(() => fs().readdirSync(directory)) ?? [];
}

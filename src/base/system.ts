/**
 * The few file calls that `exec`, `run` and `get` make. Loading node:fs would add a twentieth to their time, so on Linux these
 * go straight to libc. Whatever fails there is asked again of node:fs, whose answer or error then stands.
 * Modules on that path reach the rest of node:fs through `fs()`.
 */
import { ffi, LIBC, libc } from "./libc";

export function fs(): typeof import("node:fs") {
  return require("node:fs");
}

const CALLS = {
  _exit: { args: ["i32"], returns: "void" },
  access: { args: ["ptr", "i32"], returns: "i32" },
  close: { args: ["i32"], returns: "i32" },
  isatty: { args: ["i32"], returns: "i32" },
  open: { args: ["ptr", "i32"], returns: "i32" },
  read: { args: ["i32", "ptr", "u64"], returns: "i32" },
  readlink: { args: ["ptr", "ptr", "u64"], returns: "i32" },
  realpath: { args: ["ptr", "ptr"], returns: "ptr" },
  setrlimit: { args: ["i32", "ptr"], returns: "i32" },
  syscall: { args: ["i64", "i64", "ptr", "i64", "i64", "ptr"], returns: "i32" },
  write: { args: ["i32", "ptr", "u64"], returns: "i32" },
} as const;

/** Older C libraries have no function for these two. Their structures are the same on every architecture. */
const [STATX, GETDENTS] = process.arch === "x64" ? [332, 217] : [291, 61];
const AT_FDCWD = -100;
const AT_SYMLINK_NOFOLLOW = 0x100;
const STATX_TYPE_INO_SIZE = 0x301;
const [S_IFMT, S_IFREG] = [0xf000, 0x8000];
const [F_OK, X_OK] = [0, 1];
const O_NOCTTY_CLOEXEC = 0x80100;
const O_NONBLOCK = 0x800;
const RLIMIT_CORE = 4;
const PAGE_BYTES = 4096;

type Calls = import("bun:ffi").Library<typeof CALLS>["symbols"];
let loaded: Calls | null | undefined;

function quick(): Calls | null {
  if (loaded !== undefined) return loaded;
  loaded = null;
  try {
    if (process.platform === "linux") loaded = ffi().dlopen(LIBC, CALLS).symbols;
  } catch {
    // node:fs needs no library by name.
  }
  return loaded;
}

/** A path with a NUL in it becomes the empty one, on which every call fails. */
function cPath(path: string): Buffer {
  return Buffer.from(path.includes("\0") ? "\0" : `${path}\0`);
}

const scratch = Buffer.alloc(PAGE_BYTES);

export interface FileFacts {
  /** The same for two paths that lead to one file. */
  identity: string;
  size: number;
  isFile: boolean;
}

function quickFacts(path: string, flags = 0): FileFacts | undefined {
  if (quick()?.syscall(STATX, AT_FDCWD, cPath(path), flags, STATX_TYPE_INO_SIZE, scratch) !== 0) return undefined;
  const words = new Uint32Array(scratch.buffer, scratch.byteOffset, 36);
  const at = (offset: number): number => words[offset / 4] as number;
  if ((at(0) & STATX_TYPE_INO_SIZE) !== STATX_TYPE_INO_SIZE) return undefined;
  return {
    identity: `${at(136)}:${at(140)}:${at(36)}:${at(32)}`,
    size: at(40) + at(44) * 2 ** 32,
    isFile: (at(28) & S_IFMT) === S_IFREG,
  };
}

/** Follows links. Returns undefined if there is nothing at `path`, and throws as `statSync` does. */
export function factsOf(path: string): FileFacts | undefined {
  const facts = quickFacts(path);
  if (facts) return facts;
  const file = fs().statSync(path, { throwIfNoEntry: false });
  // One that has appeared since the first look must get the identity that the next look gives it.
  return file && (quickFacts(path) ?? { identity: `${file.dev}:${file.ino}`, size: file.size, isFile: file.isFile() });
}

/** The size of a regular file. Undefined for a link, anything else, and what cannot be reached. */
export function sizeIfRegular(path: string): number | undefined {
  // Most paths that are asked about do not exist, and that answer must be quick too.
  if ((quick()?.access(cPath(path), F_OK) ?? 0) !== 0) return undefined;
  const facts = quickFacts(path, AT_SYMLINK_NOFOLLOW);
  if (facts) return facts.isFile ? facts.size : undefined;
  const file = fs().lstatSync(path, { throwIfNoEntry: false });
  return file?.isFile() ? file.size : undefined;
}

export function realPath(path: string): string {
  if (!quick()?.realpath(cPath(path), scratch)) return fs().realpathSync.native(path);
  return scratch.toString("utf8", 0, scratch.indexOf(0));
}

/** The first path that is a file which may be run. Undefined proves nothing, and leaves the search to the caller. */
export function quickFindRunnable(paths: string[]): string | undefined {
  const path = paths.find((candidate) => quick()?.access(cPath(candidate), X_OK) === 0);
  return path !== undefined && quickFacts(path)?.isFile ? path : undefined;
}

export function openForReading(path: string): number {
  const fd = quick()?.open(cPath(path), O_NOCTTY_CLOEXEC) ?? -1;
  return fd >= 0 ? fd : fs().openSync(path, "r");
}

export function read(fd: number, buffer: Uint8Array): number {
  const size = quick()?.read(fd, buffer, buffer.length) ?? -1;
  return size >= 0 ? size : fs().readSync(fd, buffer);
}

export function write(fd: number, bytes: Uint8Array): number {
  const size = quick()?.write(fd, bytes, Math.min(bytes.length, 2 ** 30)) ?? -1;
  return size >= 0 ? size : fs().writeSync(fd, bytes);
}

/** For a descriptor that was only read, so that no error matters. */
export function close(fd: number): void {
  const calls = quick();
  if (calls) calls.close(fd);
  else fs().closeSync(fd);
}

export function canOpen(path: string): boolean {
  try {
    const fd =
      quick()?.open(cPath(path), O_NOCTTY_CLOEXEC | O_NONBLOCK) ??
      fs().openSync(path, fs().constants.O_RDONLY | fs().constants.O_NONBLOCK);
    if (fd >= 0) close(fd);
    return fd >= 0;
  } catch {
    return false;
  }
}

/** A small file, one character for each byte. */
export function readLatin1(path: string): string {
  const fd = openForReading(path);
  try {
    let text = "";
    for (let size = read(fd, scratch); size > 0; size = read(fd, scratch)) text += scratch.toString("latin1", 0, size);
    return text;
  } finally {
    close(fd);
  }
}

export function readLink(path: string): string {
  const size = quick()?.readlink(cPath(path), scratch, PAGE_BYTES) ?? -1;
  return size >= 0 ? scratch.toString("utf8", 0, size) : fs().readlinkSync(path);
}

/** Whether the path is a symbolic link. False for what cannot be reached. */
export function isLink(path: string): boolean {
  const size = quick()?.readlink(cPath(path), scratch, 1);
  try {
    return size === undefined ? fs().lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() === true : size >= 0;
  } catch {
    return false;
  }
}

function quickDescriptors(calls: Calls): number[] | undefined {
  const fd = openForReading("/proc/self/fd");
  const next = (): number => calls.syscall(GETDENTS, fd, scratch, PAGE_BYTES, 0, null);
  const descriptors: number[] = [];
  let size = next();
  for (; size > 0; size = next()) {
    // An entry has its length at byte 16, and its name from byte 19 to a NUL.
    for (let at = 0; at < size; at += scratch[at + 16] as number) {
      descriptors.push(Number.parseInt(scratch.toString("latin1", at + 19, at + (scratch[at + 16] as number)), 10));
    }
  }
  close(fd);
  return size === 0 ? descriptors.filter((listed) => listed >= 0 && listed !== fd) : undefined;
}

/** The open descriptors, perhaps with one that was open only for the listing. */
export function listDescriptors(): number[] {
  const calls = quick();
  const directory = process.platform === "linux" ? "/proc/self/fd" : "/dev/fd";
  return (calls && quickDescriptors(calls)) ?? fs().readdirSync(directory).map(Number);
}

export function isTerminal(fd: number): boolean {
  const answer = quick()?.isatty(fd);
  return answer === undefined ? (require("node:tty") as typeof import("node:tty")).isatty(fd) : answer === 1;
}

/** A core file of envy would hold the data key and the values. Children inherit this. */
export function forbidCoreFile(): void {
  try {
    if (process.platform !== "win32") (quick() ?? libc()).setrlimit(RLIMIT_CORE, new BigUint64Array(2));
  } catch {
    // Where libc cannot be called, the user's own limit stands. That is no reason to refuse a command.
  }
}

/** Ends the process without the runtime's clean-up. Returns where that would take loading a library first. */
export function quickExit(status: number): void {
  // The build's recording of the code's order is written by that clean-up.
  if (loaded && !process.env.BUN_AOT_ORDER_OUT) loaded._exit(status);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

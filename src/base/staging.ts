/** Writing a file so that it appears whole, and survives a power cut. */
import {
  chownSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fsyncSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { attempt, systemCode } from "./errors";
import { withFile, writeAll } from "./files";
import { libc } from "./libc";
import { mention, randomHex } from "./text";
import { deviceNamed, writeToDevice } from "./windows/devices";
import { createPrivateFile, restrictDirectory } from "./windows/privacy";

const WINDOWS = process.platform === "win32";
const MAX_LINKS = 40;
const LINUX = { O_TMPFILE: 0x400000 | constants.O_DIRECTORY, AT_FDCWD: -100, AT_SYMLINK_FOLLOW: 0x400 };
/** What a system answers that cannot sync a directory at all. */
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EBADF", "EISDIR", "EACCES", "EPERM"];

/** Whom a new file belongs to, where that is not the user who runs envy. */
export type FileOwner = Pick<Stats, "uid" | "gid"> & { mode?: number };

/** Makes a new or renamed entry survive a power cut. */
export function syncDirectory(directory: string): void {
  try {
    withFile(directory, "r", fsyncSync);
  } catch (error) {
    if (!WINDOWS && !CANNOT_SYNC.includes(systemCode(error))) throw error;
  }
}

/** Creates the directory, and those above it that are missing. */
export function makePrivateDirectory(directory: string, owner?: FileOwner): void {
  const path = resolve(directory);
  attempt(`cannot create ${directory}`, () => {
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory() || dirname(path) === path) return;
    makePrivateDirectory(dirname(path), owner);
    mkdirSync(path, { recursive: true, mode: 0o700 });
    if (WINDOWS) restrictDirectory(path);
    else if (owner) chownSync(path, owner.uid, owner.gid);
    syncDirectory(dirname(path));
  });
}

function fill(fd: number, data: string | Uint8Array, owner: FileOwner | undefined): void {
  if (owner && !WINDOWS) {
    try {
      fchownSync(fd, owner.uid, owner.gid);
      if (owner.mode !== undefined) fchmodSync(fd, owner.mode & 0o777);
    } catch (error) {
      // One's own file may be in a group that one has left, or on a file system without owners.
      if (owner.uid !== process.getuid?.()) throw error;
    }
  }
  writeAll(fd, data);
  fsyncSync(fd);
}

/** On Linux a file can be written before it has a name, so that not even `kill -9` leaves it lying about. */
function fillUnnamed(staged: string, data: string | Uint8Array, owner: FileOwner | undefined): boolean {
  if (process.platform !== "linux") return false;
  let fd: number;
  try {
    libc();
    fd = openSync(dirname(staged), LINUX.O_TMPFILE | constants.O_WRONLY, 0o600);
  } catch {
    return false;
  }
  try {
    fill(fd, data, owner);
    const [from, to] = [Buffer.from(`/proc/self/fd/${fd}\0`), Buffer.from(`${staged}\0`)];
    return libc().linkat(LINUX.AT_FDCWD, from, LINUX.AT_FDCWD, to, LINUX.AT_SYMLINK_FOLLOW) === 0;
  } finally {
    closeSync(fd);
  }
}

export const STAGED_NAME: RegExp = /^\.envy-[\da-f]{16}\.tmp$/;

/** A temporary name beside `path`. */
export function stagedPathFor(path: string): string {
  return join(dirname(path), `.envy-${randomHex(8)}.tmp`);
}

export function writeStaged(staged: string, data: string | Uint8Array, owner?: FileOwner): void {
  const flags = WINDOWS && createPrivateFile(staged) ? "r+" : "wx";
  if (!fillUnnamed(staged, data, owner)) withFile(staged, flags, (fd) => fill(fd, data, owner));
}

/** Writes a 0600 file beside `path`, has `publish` give it its name, and leaves nothing else behind. */
function stage(
  path: string,
  data: string | Uint8Array,
  owner: FileOwner | undefined,
  publish: (staged: string) => void,
): void {
  const staged = stagedPathFor(path);
  try {
    writeStaged(staged, data, owner);
    publish(staged);
  } finally {
    rmSync(staged, { force: true });
  }
  syncDirectory(dirname(path));
}

/** Creates a 0600 file, whole or not at all. Returns false, and changes nothing, if the name is taken. */
export function createFile(path: string, data: string | Uint8Array, owner?: FileOwner): boolean {
  let created = true;
  stage(path, data, owner, (staged) => {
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
  if (name) return name === "stdout" ? 1 : 2;
  return number ? Number(number) : undefined;
}

/** The one name of the regular file that `replaceFile` would make or replace; undefined where it writes in place. */
export function replacedPath(path: string): string | undefined {
  return attempt(`cannot write ${mention(path)}`, () => {
    if (WINDOWS && deviceNamed(path)) return undefined;
    const existing = statSync(path, { throwIfNoEntry: false });
    const target = followLinks(path);
    if (descriptorNamed(target) !== undefined || (existing && !existing.isFile()) || /[\\/]$/.test(path))
      return undefined;
    return join(realpathSync(dirname(target)), basename(target));
  });
}

/** Replaces a file atomically with a 0600 one. FIFOs, devices and names of descriptors are written in place. */
export function replaceFile(path: string, data: string | Uint8Array, owner?: FileOwner): void {
  const target = replacedPath(path);
  attempt(`cannot write ${mention(path)}`, () => {
    if (target !== undefined) return stage(target, data, owner, (staged) => renameSync(staged, target));
    const device = WINDOWS && deviceNamed(path);
    if (device) return writeToDevice(device, data);
    const descriptor = descriptorNamed(followLinks(path));
    if (descriptor !== undefined) writeAll(descriptor, data);
    else withFile(path, "a", (fd) => writeAll(fd, data));
  });
}

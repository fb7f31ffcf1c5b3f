/**
 * Where the private side of served files is. Its path depends only on what is served where, because turbo takes a link's
 * target for the file's content.
 */
import { lstatSync, mkdirSync, mkdtempSync, readlinkSync, rmSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { ifPossible, systemCode } from "../../base/errors";
import { entriesOf, listDirectory } from "../../base/files";
import { stateDirectory } from "../../base/paths";
import { isLink } from "../../base/system";
import { makeInFirst, parents } from "../private-directory";

const WINDOWS = process.platform === "win32";
const NAME = /^envy-files-[\da-f]{16}(-\w{6})?$/;
/** The directories of `--dotenv` up to 0.3.0, which matter only once they are gone. */
const EARLIER_NAME = /^envy-run-\d+-\w{6}$/;

/** Plain files outlast a reboot, and so must the record that they are envy's. */
function parentsFor(plain: boolean): string[] {
  const onDisk = plain ? ifPossible(() => stateDirectory(process.env)) : undefined;
  return [...(onDisk ? [onDisk] : []), ...parents()].map((parent) => resolve(parent));
}

function nameFor(subject: string): string {
  return `envy-files-${Bun.SHA256.hash(`${process.getuid?.()}\0${subject}`, "hex").slice(0, 16)}`;
}

/** Whether this is a directory that envy has made for this user. */
export function isPlace(path: string): boolean {
  try {
    const entry = isAbsolute(path) && NAME.test(basename(path)) && lstatSync(path, { throwIfNoEntry: false });
    return !!entry && entry.isDirectory() && (WINDOWS || (entry.uid === process.getuid?.() && !(entry.mode & 0o077)));
  } catch {
    return false;
  }
}

/** Where a link leads, if its target is named as envy's are. */
export function targetOf(path: string): string | undefined {
  const target = isLink(path) ? (ifPossible(() => readlinkSync(path)) ?? "") : "";
  return [NAME, EARLIER_NAME].some((name) => name.test(basename(dirname(target)))) ? target : undefined;
}

/** The places that may be for `subject`. Only its links lead to one that a run with another XDG_RUNTIME_DIR has made. */
export function placesFor(subject: string, paths: string[]): string[] {
  const name = nameFor(subject);
  const linked = paths.flatMap((path) => targetOf(path) ?? []).map(dirname);
  return [...new Set([...linked, ...parentsFor(true).map((parent) => join(parent, name))])].filter(isPlace);
}

export function allPlaces(): string[] {
  return parentsFor(true)
    .flatMap((parent) => listDirectory(parent).map((name) => join(parent, name)))
    .filter(isPlace);
}

/** Whether `allPlaces` would list it. */
export function isListed(place: string): boolean {
  return parentsFor(true).includes(dirname(place));
}

function makeIn(parent: string, name: string): string {
  const path = join(parent, name);
  try {
    mkdirSync(path, { mode: 0o700 });
    return path;
  } catch (error) {
    if (systemCode(error) !== "EEXIST") throw error;
    // In a directory that all may write to, another user can take the name first.
    return mkdtempSync(`${path}-`);
  }
}

export function makePlace(subject: string, plain: boolean): string {
  return makeInFirst(parentsFor(plain), (parent) => {
    if (plain) mkdirSync(parent, { recursive: true, mode: 0o700 });
    return makeIn(parent, nameFor(subject));
  });
}

/** Removes a link of envy's whose private directory is gone, as after a reboot. */
export function clearIfDangling(path: string): void {
  try {
    const target = targetOf(path);
    if (target && !lstatSync(dirname(target), { throwIfNoEntry: false })) rmSync(path);
  } catch {
    // A directory that cannot be reached may still be there.
  }
}

/** The same for all of a directory's links, also those that a command has renamed, as `sed -i.bak` does. */
export function clearDangling(directory: string): void {
  for (const entry of entriesOf(directory)) if (entry.isSymbolicLink()) clearIfDangling(join(directory, entry.name));
}

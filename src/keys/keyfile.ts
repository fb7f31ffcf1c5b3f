/**
 * A key file holds the secrets that envy wrote, newest first and one a line, and then perhaps one that the user
 * supplied. It has several when a rotation has kept those that another store may use.
 */

import { basename, join } from "node:path";
import { EnvyError, ifPossible, systemCode } from "../base/errors";
import { readInput, withFile } from "../base/files";
import { type Environment, namedKeyFile, stateDirectory } from "../base/paths";
import { fs } from "../base/system";
import { randomHex } from "../base/text";
import type { Slot } from "./access";

const MAX_KEY_FILE_BYTES = 1024 * 1024;
/** A key file is not stretched, so a short one would be a passphrase that is cheap to guess. */
const MIN_SECRET_BYTES = 32;
const MAX_SECRET_BYTES = 1024;
const OWN_LINE = /([0-9a-f]{64})\r?\n/y;

export function newSecret(): string {
  return randomHex(32);
}

export function newKeyFileName(): string {
  return `key-${randomHex(16)}.key`;
}

/**
 * Leaves a mark beside a key file that envy made for one store and another has named, since the first store would
 * otherwise delete it with its slot.
 */
export function markShared(path: string): void {
  try {
    const real = fs().realpathSync(path);
    if (/^(key|slot)-[0-9a-f]{32}\.key$/.test(basename(real))) withFile(`${real}.shared`, "a", () => {});
  } catch {
    // Where this user cannot write, no envy of theirs can delete either.
  }
}

export function isShared(path: string): boolean {
  return fs().existsSync(`${fs().realpathSync(path)}.shared`);
}

/** Files named `slot-…` come from an envy that left no such marks, so nobody knows who else uses one. */
export function predatesMarks(path: string): boolean {
  return basename(path).startsWith("slot-");
}

/** Where a slot's file may be: as named in the environment, as recorded, or under a home directory that has moved. */
export function keyFileCandidates({ detail, owner }: Slot, env: Environment): string[] {
  const state = owner && ifPossible(() => stateDirectory(env));
  const moved = state && join(state, basename(detail));
  return [...new Set([namedKeyFile(env), detail, moved])].filter((path): path is string => Boolean(path));
}

/** Every path at which one of these slots may have its key file. */
export function keyFilesOf(slots: Slot[], env: Environment): string[] {
  return slots.filter(({ kind }) => kind === "file").flatMap((slot) => keyFileCandidates(slot, env));
}

function isThere(path: string): boolean {
  try {
    return fs().statSync(path).isFile();
  } catch (error) {
    return systemCode(error) === "EACCES";
  }
}

/** One character for each byte. */
function readContent(path: string): string {
  try {
    return readInput(path, MAX_KEY_FILE_BYTES).toString("latin1");
  } catch (error) {
    const { code, message } = error as EnvyError;
    const { takeOverCommand } = require("../base/advice") as typeof import("../base/advice");
    const hint = `run envy as its owner, or make it yours: ${takeOverCommand(path, "file")}`;
    throw new EnvyError("KEY_UNAVAILABLE", `key file: ${message}`, code === "IO" && isThere(path) ? hint : undefined);
  }
}

function isText(content: string): boolean {
  return !/[^\t\n\r -~]/.test(content);
}

export function readKeyFile(path: string): Buffer[] {
  const content = readContent(path);
  const secrets: string[] = [];
  let end = 0;
  OWN_LINE.lastIndex = 0;
  for (let line = OWN_LINE.exec(content); line; line = OWN_LINE.exec(content)) {
    secrets.push(line[1] as string);
    end = OWN_LINE.lastIndex;
  }
  const supplied = content.slice(end);
  secrets.push(isText(supplied) ? supplied.trim() : supplied);
  return secrets.filter(Boolean).map((secret) => Buffer.from(secret, "latin1"));
}

/** The secret for a new slot. A file with another use, such as an SSH key, is refused: a rotation would write to it. */
export function firstSecret(path: string): Buffer {
  const [secret = Buffer.alloc(0)] = readKeyFile(path);
  const text = secret.toString("latin1");
  let why: string | undefined;
  if (secret.length < MIN_SECRET_BYTES) why = `is shorter than ${MIN_SECRET_BYTES} bytes`;
  else if (secret.length > MAX_SECRET_BYTES || (isText(text) && text.includes("\n"))) why = "seems to have another use";
  if (why === undefined) return secret;
  throw new EnvyError("INVALID", `key file: ${path} ${why}`, "name a file that does not exist yet, and envy fills it");
}

function rewrite(path: string, content: string): void {
  // Not imported above, because it loads node:fs.
  const { replaceFile } = require("../base/staging") as typeof import("../base/staging");
  replaceFile(path, Buffer.from(content, "latin1"), fs().statSync(path));
}

/** The rest of the file stays, because another store may depend on it. So do its owner and mode. */
export function prependSecret(path: string, secret: string): void {
  rewrite(path, `${secret}\n${readContent(path)}`);
}

export function removeSecret(path: string, secret: string): void {
  rewrite(path, readContent(path).replace(`${secret}\n`, ""));
}

/** A key file holds one secret a line. It has several when a rotation has kept those that another store may use. */
import { basename, join } from "node:path";
import { EnvyError } from "../base/errors";
import { readInput } from "../base/files";
import { type Environment, stateDirectory } from "../base/paths";
import { randomHex } from "../base/text";

const MAX_KEY_FILE_BYTES = 1024 * 1024;
/** A key file is not stretched, so a short one would be a passphrase that is cheap to guess. */
export const MIN_SECRET_BYTES = 32;

/** A fresh path in the state directory. */
export function newKeyFilePath(env: Environment): string {
  return join(stateDirectory(env), `slot-${randomHex(16)}.key`);
}

/** Whether envy chose this file's name. Only such a file is certain to serve one slot, and so may be deleted. */
export function isOwnKeyFile(path: string): boolean {
  return /^slot-[0-9a-f]{32}\.key$/.test(basename(path));
}

/** Where a slot's file may be: as named in the environment, as recorded, or under a home directory that has moved. */
export function keyFileCandidates(recorded: string, env: Environment): string[] {
  const moved = isOwnKeyFile(recorded) ? join(stateDirectory(env), basename(recorded)) : undefined;
  return [...new Set([env.ENVY_KEY_FILE, recorded, moved])].filter((path): path is string => Boolean(path));
}

export function readKeyFile(path: string): Buffer[] {
  try {
    const lines = readInput(path, MAX_KEY_FILE_BYTES).toString("latin1").split("\n");
    return lines.map((line) => Buffer.from(line.replace(/\r$/, ""), "latin1")).filter((line) => line.length > 0);
  } catch (error) {
    throw new EnvyError("KEY_UNAVAILABLE", `key file: ${(error as Error).message}`);
  }
}

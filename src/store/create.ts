import { Database } from "bun:sqlite";
import { chmodSync, existsSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { attempt } from "../base/errors";
import { createFile, makePrivateDirectory } from "../base/staging";
import { randomHex } from "../base/text";
import { restrictDirectory } from "../base/windows/privacy";
import { addSlot, type NewSlot, setKeyId } from "./slots";
import { emptyDatabase, lock, storeError } from "./store";

const STICKY = 0o1000;

/** A directory that was made for the store beforehand becomes private too. One with other uses is left as it is. */
function claimDirectory(directory: string): void {
  makePrivateDirectory(directory);
  try {
    const shared = statSync(directory).mode & STICKY;
    if (shared || readdirSync(directory).some((name) => name !== "envy.db")) return;
    if (process.platform === "win32") restrictDirectory(directory);
    else chmodSync(directory, 0o700);
  } catch {
    // It is someone else's, as a mounted volume often is. The store itself is private.
  }
}

/**
 * Runs `create` unless the store exists by the time it is this process's turn. Creators queue on an empty SQLite
 * file, whose lock the OS frees when its holder dies. The queue only saves work: `publishStore` picks the winner.
 */
export async function whileAbsent(path: string, onLongWait: () => void, create: () => Promise<void>): Promise<void> {
  claimDirectory(dirname(path));
  const lockPath = `${path}.lock`;
  let queue: Database | undefined;
  try {
    try {
      queue = new Database(lockPath);
      queue.run("PRAGMA busy_timeout = 1000; PRAGMA journal_mode = MEMORY");
      await lock(queue, onLongWait);
    } catch (error) {
      if (!existsSync(path)) throw storeError(path, error);
    }
    if (!existsSync(path)) await create();
  } finally {
    queue?.close();
    try {
      rmSync(lockPath, { force: true });
    } catch {
      // Windows keeps a file that another creator has open; the last one removes it.
    }
  }
}

/** Makes the store appear, complete with its first slot. Returns false if another process was first. */
export function publishStore(path: string, keyId: string, slot: NewSlot): boolean {
  const db = emptyDatabase();
  setKeyId(db, keyId);
  addSlot(db, slot);
  const image = db.serialize();
  db.close();
  return attempt(`cannot create ${path}`, () => {
    // SQLite would play the journal of a store that was set aside into the new one.
    const journal = `${path}-journal`;
    if (existsSync(journal) && !existsSync(path)) renameSync(journal, `${journal}.${randomHex(4)}`);
    return createFile(path, image);
  });
}

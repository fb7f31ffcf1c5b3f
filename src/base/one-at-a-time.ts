/** Several envys that need the same person ask one after the other. */
import { Database } from "bun:sqlite";
import { lstatSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { systemCode } from "./errors";
import { withFile } from "./files";

const POLL_MS = 25;

/**
 * Returns what ends the turn, or undefined while it is another's. The lock is SQLite's, on an empty file, because that
 * works on every system and is freed when its holder dies.
 */
function tryTurn(path: string): (() => void) | undefined {
  let db: Database | undefined;
  let seen = false;
  try {
    if (!lstatSync(path, { throwIfNoEntry: false })) withFile(path, "wx", () => {});
    seen = true;
    const file = lstatSync(path);
    if (!file.isFile() || file.uid !== (process.getuid?.() ?? file.uid)) return () => {};
    db = new Database(path, { readwrite: true, create: false });
    db.run("PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE");
    // The last holder may have removed the file meanwhile, and then this lock excludes nobody.
    if (lstatSync(path).ino === file.ino) return () => endTurn(db as Database, path);
    db.close();
    return undefined;
  } catch (error) {
    db?.close();
    const code = systemCode(error);
    const vanished = seen && (code === "ENOENT" || !lstatSync(path, { throwIfNoEntry: false }));
    const raced = vanished || code === "EEXIST" || code.startsWith("SQLITE_BUSY");
    // Where no lock can be had, asking out of turn is better than not asking.
    return raced ? undefined : () => {};
  }
}

function endTurn(db: Database, path: string): void {
  // Windows removes no open file, and elsewhere it must go while it is still locked.
  if (process.platform === "win32") db.close();
  try {
    rmSync(path);
  } catch {
    // Another envy has it open, and removes it in its turn.
  }
  db.close();
}

/** Runs `ask` once no other envy of this user is inside a turn of the same `name`, which becomes part of a file name. */
export async function inTurn<T>(name: string, ask: () => Promise<T>): Promise<T> {
  const path = join(process.env.XDG_RUNTIME_DIR || tmpdir(), `envy-turn-${process.getuid?.() ?? ""}-${name}`);
  let end = tryTurn(path);
  for (; !end; end = tryTurn(path)) await Bun.sleep(POLL_MS);
  try {
    return await ask();
  } finally {
    end();
  }
}

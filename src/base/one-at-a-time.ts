/** Several envys that need the same person, team or path go one after the other. */
import { Database } from "bun:sqlite";
import { lstatSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { systemCode } from "./errors";
import { withFile } from "./files";

const POLL_MS = 25;
/** Others make and remove the file all the time, so one failure does not show that no lock can be had. */
const MAX_FAILURES = 20;

/**
 * Returns what ends the turn, or why there is none. The lock is SQLite's, on an empty file, because that works on every
 * system and is freed when its holder dies.
 */
function tryTurn(path: string): (() => void) | "busy" | "failed" {
  let db: Database | undefined;
  try {
    if (!lstatSync(path, { throwIfNoEntry: false })) withFile(path, "wx", () => {});
    const file = lstatSync(path);
    if (!file.isFile() || file.uid !== (process.getuid?.() ?? file.uid)) return "failed";
    db = new Database(path, { readwrite: true, create: false });
    db.run("PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE");
    // The last holder may have removed the file meanwhile, and then this lock excludes nobody.
    if (lstatSync(path).ino === file.ino) return () => endTurn(db as Database, path);
    db.close();
    return "busy";
  } catch (error) {
    db?.close();
    return systemCode(error).startsWith("SQLITE_BUSY") ? "busy" : "failed";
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

/**
 * Waits until no other envy of this user is inside a turn of the same `name`, which becomes part of a file name.
 * Resolves to what ends the turn, which must be called once.
 */
export async function takeTurn(name: string): Promise<() => void> {
  const path = join(process.env.XDG_RUNTIME_DIR || tmpdir(), `envy-turn-${process.getuid?.() ?? ""}-${name}`);
  for (let failures = 0; failures < MAX_FAILURES; ) {
    const turn = tryTurn(path);
    if (typeof turn === "function") return turn;
    failures = turn === "failed" ? failures + 1 : 0;
    if (turn === "busy") await Bun.sleep(POLL_MS);
  }
  // Where no lock can be had, going out of turn is better than not going.
  return () => {};
}

export async function inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
  const end = await takeTurn(name);
  try {
    return await work();
  } finally {
    end();
  }
}

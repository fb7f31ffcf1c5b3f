import { Database } from "bun:sqlite";
import { dirname } from "node:path";
import { attempt, EnvyError, systemCode } from "../base/errors";
import { type FileFacts, factsOf, fs } from "../base/system";
import { getFormat, getReadFormat, upgrade } from "./format";
import { APPLICATION_ID, FORMAT_VERSION } from "./schema";

export const STORE_FILE = "envy.sqlite";
const WAIT_MS = 60_000;
const WAIT_NOTICE_MS = 2000;

/** Decides what to write, and may await while it does. What it returns does the writing, without awaiting. */
export type Plan<T> = (db: Database) => Promise<() => T>;

export function setAsideHint(path: string): string {
  return `set the store aside (rename ${path}), then run \`envy restore BACKUP\``;
}

/** Turns a SQLite failure into an EnvyError. SQLite's messages hold no bound values, so they can be shown. */
export function storeError(path: string, error: unknown): unknown {
  if (!(error instanceof Error) || error.name !== "SQLiteError") return error;
  const kind = systemCode(error).split("_")[1] ?? "ERROR";
  if (kind === "BUSY" || kind === "LOCKED") {
    return new EnvyError("BUSY", `${path}: another process has held the store for ${WAIT_MS / 1000} s`);
  }
  if (["CORRUPT", "NOTADB", "ERROR", "CONSTRAINT"].includes(kind)) return damagedStore(path, error.message);
  return new EnvyError("IO", `${path}: ${kind === "FULL" ? "no space left on device" : error.message}`);
}

export function damagedStore(path: string, why: string): EnvyError {
  const message = `${path}: damaged, or not an envy store (${why})`;
  return new EnvyError("DAMAGED", message, `to go back to a backup, ${setAsideHint(path)}`);
}

/** For a store that is not there: the error, if a link on its path leads nowhere, as to a drive that is not mounted. */
export function brokenLinkTo(path: string): EnvyError | undefined {
  for (let step = path; !fs().existsSync(step) && dirname(step) !== step; step = dirname(step)) {
    if (!fs().lstatSync(step, { throwIfNoEntry: false })?.isSymbolicLink()) continue;
    const message = `cannot reach the store: ${step} is a link to ${fs().readlinkSync(step)}, which is not there`;
    return new EnvyError("IO", message, "mount or create what it leads to, or correct the link");
  }
  return undefined;
}

/** Takes the write lock without blocking the thread, since its holder may be in this process. */
export async function lock(db: Database, onLongWait: () => void): Promise<void> {
  const started = performance.now();
  let noticed = false;
  for (;;) {
    try {
      db.run("PRAGMA busy_timeout = 0");
      db.run("BEGIN IMMEDIATE");
      return;
    } catch (error) {
      if (!systemCode(error).startsWith("SQLITE_BUSY") || performance.now() - started > WAIT_MS) throw error;
    } finally {
      db.run(`PRAGMA busy_timeout = ${WAIT_MS}`);
    }
    const waited = performance.now() - started;
    if (!noticed && waited > WAIT_NOTICE_MS) {
      noticed = true;
      onLongWait();
    }
    await Bun.sleep(1 + Math.random() * Math.min(50, 5 + waited / 10));
  }
}

/** A store with nothing in it, in memory. */
export function emptyDatabase(): Database {
  const db = new Database(":memory:");
  upgrade(db, FORMAT_VERSION);
  return db;
}

/** One connection to the store. All use of it goes through a transaction. */
export class Store {
  readonly path: string;
  readonly #db: Database;
  readonly #file: FileFacts | undefined;

  private constructor(path: string, db: Database, file?: FileFacts) {
    this.#file = file;
    this.path = path;
    this.#db = db;
  }

  /** Stands in for a store that does not exist yet, so that reading creates nothing. */
  static absent(path: string): Store {
    return new Store(path, emptyDatabase());
  }

  /** Returns undefined if there is no file. Throws, and leaves the file alone, if it is not a store we know. */
  static open(path: string): Store | undefined {
    const file = attempt(`cannot open ${path}`, () => factsOf(path));
    if (!file) {
      const broken = brokenLinkTo(path);
      if (broken) throw broken;
      return undefined;
    }
    let db: Database | undefined;
    try {
      // Even a reader asks for write access, to roll back after a killed writer. SQLite falls back to read-only.
      db = new Database(path, { readwrite: true, create: false });
      // Rows get their field names from the query, and not from a schema in which a letter may have changed its case.
      db.run(`PRAGMA busy_timeout = ${WAIT_MS}; PRAGMA short_column_names = OFF`);
      const store = new Store(path, db, file);
      store.read(() => store.#checkFormat());
      return store;
    } catch (error) {
      db?.close();
      throw storeError(path, error);
    }
  }

  /** Whether the path no longer leads to the file that is open, as after a sync tool has renamed another over it. */
  isReplaced(): boolean {
    if (!this.#file) return false;
    const file = attempt(`cannot open ${this.path}`, () => factsOf(this.path));
    return file?.identity !== this.#file.identity;
  }

  #pragma(name: string): number {
    return this.#db.query(`PRAGMA ${name}`).values()[0]?.[0] as number;
  }

  #checkFormat(): void {
    const id = this.#pragma("application_id");
    const version = getReadFormat(this.#db);
    if (id !== APPLICATION_ID || version < 1) throw damagedStore(this.path, "it lacks envy's header");
    if (version > FORMAT_VERSION) {
      const message = `${this.path}: format version ${version} is newer than this envy knows (${FORMAT_VERSION})`;
      throw new EnvyError("NEWER_FORMAT", message, "upgrade envy");
    }
    // SQLite notices missing pages, but reads the missing end of the last one as zeros.
    const file = factsOf(this.path);
    if (file && file.size % this.#pragma("page_size") !== 0) throw damagedStore(this.path, "it is truncated");
  }

  #checkWritable(): void {
    const version = getFormat(this.#db);
    if (version <= FORMAT_VERSION) return;
    const message = `${this.path}: this envy can read the store, but changing it needs format version ${version}`;
    throw new EnvyError("NEWER_FORMAT", message, "use the newer envy that wrote it, or upgrade this one");
  }

  /** Runs queries that all see one state of the store. */
  read<T>(query: (db: Database) => T): T {
    const db = this.#db;
    try {
      // A write under way on this connection is still planning, so nothing uncommitted can be seen.
      if (db.inTransaction) return query(db);
      db.run("BEGIN");
      try {
        return query(db);
      } finally {
        if (db.inTransaction) db.run("ROLLBACK");
      }
    } catch (error) {
      throw storeError(this.path, error);
    }
  }

  /** Plans and writes under the write lock: all of it, or none. Start one only when the last has ended. */
  async write<T>(plan: Plan<T>, onLongWait: () => void): Promise<T> {
    const db = this.#db;
    try {
      // EXTRA also syncs the journal's removal: a rotation deletes old slot secrets once the commit has returned.
      db.run(
        "PRAGMA secure_delete = ON; PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA temp_store = MEMORY",
      );
      await lock(db, onLongWait);
      try {
        this.#checkFormat();
        this.#checkWritable();
        const apply = await plan(db);
        if (this.isReplaced()) {
          throw new EnvyError("CONFLICT", `nothing was changed: ${this.path} was replaced meanwhile`, "run it again");
        }
        const result = apply();
        db.run("COMMIT");
        return result;
      } finally {
        if (db.inTransaction) db.run("ROLLBACK");
      }
    } catch (error) {
      throw storeError(this.path, error);
    }
  }

  close(): void {
    this.#db.close();
  }
}

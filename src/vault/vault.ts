import type { Database } from "bun:sqlite";
import { join, resolve } from "node:path";
import { EnvyError } from "../base/errors";
import { mapInBatches, NO_UI, type Ui } from "../base/ui";
import type { Value, VariableRow } from "../base/value";
import type { Access } from "../keys/access";
import { DataKey, damagedValue } from "../keys/seal";
import { LockedError, unlock } from "../keys/unlock";
import { getFormat } from "../store/format";
import type { Link } from "../store/links";
import { clearMissed, getKeyId, getMissedSlots, getSlots, type SlotRow } from "../store/slots";
import { damagedStore, type Plan, STORE_FILE, Store, setAsideHint } from "../store/store";

/** The name of the data key, and the slots that hold it. */
interface KeyRows {
  keyId: string;
  slots: SlotRow[];
  /** The numbers of those that a recovery could not open. */
  missed: number[];
}

/** The environments of projects that have one of these realms and no stored link. */
export type DerivedLinks = (db: Database, realms: string[]) => Link[];

export interface WholeValue {
  realm: string;
  key: string;
  value: Value;
  /** Unix seconds. */
  modified: number;
  /** How it was written in its file, such as `"a b"`. */
  spelling?: string;
}

/** A store together with its data key: it opens each when first needed, and follows a rotation by another process. */
export class Vault {
  readonly directory: string;
  readonly path: string;
  readonly access: Access;
  readonly ui: Ui;
  readonly derivedLinks: DerivedLinks;
  #store: Store | undefined;
  #absent: Store | undefined;
  #held: { id: string; key: Promise<DataKey> } | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();
  #writing = false;
  #closed = false;
  /** What has been written through this vault, while it is open. */
  written: "variables" | "other" | undefined;

  constructor(directory: string, access: Omit<Access, "store">, derivedLinks: DerivedLinks = () => []) {
    this.derivedLinks = derivedLinks;
    this.directory = resolve(directory);
    this.path = join(this.directory, STORE_FILE);
    this.access = { ...access, store: this.path };
    this.ui = access.ui;
  }

  exists(): boolean {
    if (this.#closed) throw new EnvyError("CLOSED", "the store is closed");
    if (!this.#writing && this.#store?.isReplaced()) {
      this.#store.close();
      this.#store = undefined;
    }
    this.#store ??= Store.open(this.path);
    return this.#store !== undefined;
  }

  #open(): Store {
    if (this.exists()) return this.#store as Store;
    this.#absent ??= Store.absent(this.path);
    return this.#absent;
  }

  /** Creates the store, with a new data key, unless there is one. Nothing else but a rotation makes one. */
  async create(): Promise<void> {
    if (this.exists()) return;
    const { publishStore, whileAbsent } = await import("../store/create");
    const { now } = await import("../store/changes");
    const { makeFirstSlot } = await import("../keys/enroll");
    const { discardSecret } = await import("../keys/discard");
    await whileAbsent(this.path, this.#sayWaiting, async () => {
      const key = await DataKey.generate();
      const slot = await makeFirstSlot(key, this.access);
      let published = false;
      try {
        published = publishStore(this.path, key.id, { ...slot, created: now() });
      } finally {
        if (!published && !this.#mayUse(key.id)) await discardSecret(key.id, slot, this.access);
      }
      if (published) this.hold(key);
    });
  }

  /** After a failed write: whether the store may depend on this data key all the same. In doubt, it does. */
  #mayUse(keyId: string): boolean {
    try {
      return this.read(getKeyId) === keyId;
    } catch {
      return true;
    }
  }

  readonly #sayWaiting = (): void => this.ui.notice("waiting for another process that is writing to the store");

  /** Adopts a data key that was just made or recovered. */
  hold(key: DataKey): void {
    this.#held = { id: key.id, key: Promise.resolve(key) };
  }

  /** Reads what is in the clear. A store that does not exist reads as empty. */
  read<T>(query: (db: Database) => T): T {
    return this.#open().read(query);
  }

  #keyRows(db: Database): KeyRows {
    if (!this.#store) throw new EnvyError("NOT_FOUND", `there is no store at ${this.path}`);
    const keyId = getKeyId(db);
    if (keyId === undefined) throw damagedStore(this.path, "it has no data key");
    return { keyId, slots: getSlots(db), missed: getMissedSlots(db) };
  }

  /** Throws NOT_FOUND where there is no store. */
  slots(): KeyRows {
    return this.read((db) => this.#keyRows(db));
  }

  /** Whether some slot outlives this machine. */
  hasWayBack(): boolean {
    return this.read(getSlots).some(({ kind }) => kind === "recovery" || kind === "passphrase");
  }

  /** Resolves to undefined if a rotation has deleted the secrets of these slots since they were read. */
  async #keyFor(rows: KeyRows, ui: Ui): Promise<DataKey | undefined> {
    const { keyId, slots } = rows;
    if (this.#held?.id !== keyId) this.#held = { id: keyId, key: this.#unlock(rows, ui) };
    try {
      return await this.#held.key;
    } catch (error) {
      this.#held = undefined;
      if (!(error instanceof LockedError)) throw error;
      if (this.read(getKeyId) === keyId) throw this.#locked(error, slots);
      return undefined;
    }
  }

  async #unlock({ keyId, slots, missed }: KeyRows, ui: Ui): Promise<DataKey> {
    const { key, slot } = await unlock(keyId, slots, { ...this.access, ui });
    // Its machine is still there, so a rotation elsewhere must not give it up. A read-only store cannot be told.
    if (missed.includes(slot.id)) {
      await this.#transact(async (db) => () => clearMissed(db, slot.id)).catch(() => {});
    }
    return key;
  }

  /** The current data key. It may prompt, unless `quietly`, so it is never called under the write lock. */
  async unlock(quietly = false): Promise<DataKey> {
    return (await this.readSealed(() => {}, quietly ? { ...this.ui, askSecret: NO_UI.askSecret } : this.ui))[1];
  }

  #locked(cause: LockedError, slots: SlotRow[]): EnvyError {
    const hints = [
      cause.hint,
      slots.some((slot) => slot.kind === "recovery") &&
        "with the recovery code, `envy key recover` lets this machine in",
      // A cause that may pass, such as a locked keychain, is no reason to think the data key lost.
      cause.mayBeLost && `if no slot will ever open it, ${setAsideHint(this.path)}`,
    ];
    return new EnvyError(
      "KEY_UNAVAILABLE",
      `cannot unlock the store: ${cause.message}`,
      hints.filter(Boolean).join("; "),
    );
  }

  /** Reads sealed rows, with their data key. A query that throws spares the unlocking. */
  async readSealed<T>(query: (db: Database) => T, ui: Ui = this.ui): Promise<[T, DataKey]> {
    for (;;) {
      const [rows, keyRows] = this.read((db) => [query(db), this.#keyRows(db)] as const);
      const key = await this.#keyFor(keyRows, ui);
      if (key) return [rows, key];
    }
  }

  /** Opens rows in order, and leaves references unresolved. Throws DAMAGED, naming the first that does not open. */
  async unseal(key: DataKey, rows: VariableRow[]): Promise<Value[]> {
    const values = await mapInBatches(this.ui, "opening", rows, (row) => key.unsealValue(row));
    const damaged = rows[values.indexOf(undefined)];
    if (damaged) throw damagedValue(damaged);
    return values as Value[];
  }

  /** As `unseal`, with each value's time and spelling. */
  async unsealWhole(key: DataKey, rows: VariableRow[]): Promise<WholeValue[]> {
    const values = await this.unseal(key, rows);
    const spellings = await mapInBatches(this.ui, "opening", rows, (row) => key.unsealSpelling(row));
    return rows.map((row, i) => ({
      realm: row.realm,
      key: row.key,
      value: values[i] as Value,
      modified: row.modified,
      spelling: spellings[i],
    }));
  }

  /** Opens the rows that are intact, and tells the user of the others. */
  async unsealIntact(key: DataKey, rows: VariableRow[]): Promise<[VariableRow, Value][]> {
    const values = await mapInBatches(this.ui, "opening", rows, (row) => key.unsealValue(row));
    return rows.flatMap((row, i): [VariableRow, Value][] => {
      const value = values[i];
      if (value === undefined) this.ui.notice(`warning: left out ${damagedValue(row).message}`);
      return value === undefined ? [] : [[row, value]];
    });
  }

  /** This vault's writes queue up, since they share one connection. */
  #transact<T>(plan: Plan<T>): Promise<T> {
    const result = this.#lastWrite.then(async () => {
      const store = this.#open();
      this.#writing = true;
      try {
        return await store.write(plan, this.#sayWaiting);
      } finally {
        this.#writing = false;
      }
    });
    this.#lastWrite = result.catch(() => {});
    return result;
  }

  /** One transaction that needs no data key. */
  async write<T>(plan: Plan<T>): Promise<T> {
    const { getLastChange } = await import("../store/changes");
    const { eraseExpired } = await import("../store/erase");
    const marks = (db: Database): [number, number] => [getLastChange(db), getFormat(db)];
    const [result, before, after] = await this.#transact(async (db) => {
      const before = marks(db);
      const apply = await plan(db);
      return () => {
        const applied = apply();
        eraseExpired(db);
        return [applied, before, marks(db)] as const;
      };
    });
    this.written = after[0] > before[0] || this.written === "variables" ? "variables" : "other";
    if (after[1] > before[1]) {
      const others = after[1] < 4 ? "older versions of envy cannot open" : "envy 0.3.0 can read, but not change";
      this.ui.notice(`the store now has format ${after[1]}, which ${others}`);
    }
    return result;
  }

  /** One transaction with the data key, which is checked under the lock to be the current one. */
  async writeSealed<T>(plan: (db: Database, key: DataKey) => Promise<() => T>): Promise<T> {
    for (;;) {
      const key = await this.unlock();
      const done = await this.write<{ result: T } | undefined>(async (db) => {
        if (getKeyId(db) !== key.id) return () => undefined;
        const apply = await plan(db, key);
        return () => ({ result: apply() });
      });
      if (done) return done.result;
    }
  }

  close(): void {
    this.#closed = true;
    this.written = undefined;
    this.#held = undefined;
    this.#store?.close();
    this.#absent?.close();
  }
}

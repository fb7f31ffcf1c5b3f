import type { Database } from "bun:sqlite";
import { join, resolve } from "node:path";
import { EnvyError } from "../base/errors";
import { mapInBatches, type Ui } from "../base/ui";
import type { Access } from "../keys/access";
import { DataKey, damagedValue } from "../keys/seal";
import { unlock } from "../keys/unlock";
import { now } from "../store/changes";
import { getKeyId, getSlots, type SlotRow } from "../store/slots";
import { damagedStore, type Plan, STORE_FILE, Store, setAsideHint } from "../store/store";
import type { VariableRow } from "../store/variables";

/** The name of the data key, and the slots that hold it. */
interface KeyRows {
  keyId: string;
  slots: SlotRow[];
}

/** A store together with its key: it opens each when first needed, and follows a rotation by another process. */
export class Vault {
  readonly directory: string;
  readonly path: string;
  readonly access: Access;
  readonly ui: Ui;
  #store: Store | undefined;
  #absent: Store | undefined;
  #held: { id: string; key: Promise<DataKey> } | undefined;
  #closed = false;

  constructor(directory: string, access: Omit<Access, "store">) {
    this.directory = resolve(directory);
    this.path = join(this.directory, STORE_FILE);
    this.access = { ...access, store: this.path };
    this.ui = access.ui;
  }

  exists(): boolean {
    if (this.#closed) throw new EnvyError("CLOSED", "the store is closed");
    this.#store ??= Store.open(this.path);
    return this.#store !== undefined;
  }

  #open(): Store {
    if (this.exists()) return this.#store as Store;
    this.#absent ??= Store.absent(this.path);
    return this.#absent;
  }

  /** Creates the store, with a new data key, unless there is one. Nothing else but a rotation makes a key. */
  async create(): Promise<void> {
    if (this.exists()) return;
    const { publishStore, whileAbsent } = await import("../store/create");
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
      if (!published) return;
      this.hold(key);
      this.ui.tip("run `envy key add recovery` for a code that gets your secrets back if this key is ever lost");
    });
  }

  /** After a failed write: whether the store may depend on this key all the same. In doubt, it does. */
  #mayUse(keyId: string): boolean {
    try {
      return this.read(getKeyId) === keyId;
    } catch {
      return true;
    }
  }

  readonly #sayWaiting = (): void => this.ui.notice("waiting for another process that is writing to the store");

  /** Adopts a key that was just made or recovered. */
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
    if (keyId === undefined) throw damagedStore(this.path, "it has no key");
    return { keyId, slots: getSlots(db) };
  }

  /** Throws NOT_FOUND where there is no store. */
  slots(): KeyRows {
    return this.read((db) => this.#keyRows(db));
  }

  /** Resolves to undefined if a rotation has deleted the secrets of these slots since they were read. */
  async #keyFor({ keyId, slots }: KeyRows): Promise<DataKey | undefined> {
    if (this.#held?.id !== keyId) this.#held = { id: keyId, key: unlock(keyId, slots, this.access) };
    try {
      return await this.#held.key;
    } catch (error) {
      this.#held = undefined;
      if (!(error instanceof EnvyError) || error.code !== "KEY_UNAVAILABLE") throw error;
      if (this.read(getKeyId) === keyId) throw this.#locked(error, slots);
      return undefined;
    }
  }

  /** The current data key. It may prompt, so it is never called under the write lock. */
  async unlock(): Promise<DataKey> {
    return (await this.readSealed(() => {}))[1];
  }

  #locked(cause: EnvyError, slots: SlotRow[]): EnvyError {
    const wayBack = slots.some((slot) => slot.kind === "recovery")
      ? `if the key is lost, run \`envy key recover\`; without the code, ${setAsideHint(this.path)}`
      : `if the key is lost for good, ${setAsideHint(this.path)}`;
    // A cause with a remedy of its own, such as a locked keychain, is no reason to think the key lost.
    const hint = cause.hint ?? wayBack;
    return new EnvyError("KEY_UNAVAILABLE", `cannot unlock the store: ${cause.message}`, hint);
  }

  /** Reads sealed rows, with the key that they are sealed under. A query that throws spares the unlocking. */
  async readSealed<T>(query: (db: Database) => T): Promise<[T, DataKey]> {
    for (;;) {
      const [rows, keyRows] = this.read((db) => [query(db), this.#keyRows(db)] as const);
      const key = await this.#keyFor(keyRows);
      if (key) return [rows, key];
    }
  }

  /** Opens rows in order. Throws DAMAGED, naming the first that does not open. */
  async unseal(key: DataKey, rows: VariableRow[]): Promise<string[]> {
    const values = await mapInBatches(this.ui, "opening", rows, (row) => key.unsealValue(row));
    const damaged = rows[values.indexOf(undefined)];
    if (damaged) throw damagedValue(damaged);
    return values as string[];
  }

  /** Opens the rows that are intact, and tells the user of the others. */
  async unsealIntact(key: DataKey, rows: VariableRow[]): Promise<[VariableRow, string][]> {
    const values = await mapInBatches(this.ui, "opening", rows, (row) => key.unsealValue(row));
    return rows.flatMap((row, i): [VariableRow, string][] => {
      const value = values[i];
      if (value === undefined) this.ui.notice(`warning: left out ${damagedValue(row).message}`);
      return value === undefined ? [] : [[row, value]];
    });
  }

  /** One transaction that needs no key. */
  async write<T>(plan: Plan<T>): Promise<T> {
    const { eraseExpired } = await import("../store/erase");
    return this.#open().write(async (db) => {
      const apply = await plan(db);
      return () => {
        const result = apply();
        eraseExpired(db);
        return result;
      };
    }, this.#sayWaiting);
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
    this.#held = undefined;
    this.#store?.close();
    this.#absent?.close();
  }
}

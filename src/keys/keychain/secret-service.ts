/** The calls of the freedesktop.org Secret Service that envy makes itself. Every failure is a BusError. */
import type { Environment } from "../../base/paths";
import { Bus, BusError } from "./bus";
import type { WireValue } from "./wire";

const NAME = "org.freedesktop.secrets";
const ROOT = "/org/freedesktop/secrets";
const PREFIX = "org.freedesktop.Secret";
/** The path that stands for no object. */
const NONE = "/";
/** The session, the cipher's parameters, the value and its content type. */
const SECRET = "(oayays)";

export type Attributes = Record<string, string>;

export interface ItemSearch {
  /** Of an unlocked item, if there is one. */
  secret: string | undefined;
  /** That item is in the session's collection, which is gone after logout. */
  fleeting: boolean;
  unlocked: string[];
  locked: string[];
}

export interface Keyring {
  path: string;
  locked: boolean;
  fleeting: boolean;
}

export class SecretService {
  readonly #bus: Bus;
  readonly #collections: Promise<WireValue>;
  #session: Promise<WireValue[]> | undefined;

  constructor(env: Environment) {
    this.#bus = new Bus(env);
    // gnome-keyring registers a new client beside its first call, and may run that call first. Then ReadAlias finds
    // nothing and OpenSession crashes the daemon. This call needs no registration, so all others wait for its answer.
    this.#collections = this.#property(ROOT, "Service", "Collections", "ao");
    this.#collections.catch(() => {});
  }

  close(): void {
    this.#bus.close();
  }

  /** `method` is the last part of the interface's name, a dot and the member. It goes out with the next `#ask`. */
  #queue(path: string, method: string, signature: string, body: WireValue[], returns: string): Promise<WireValue[]> {
    const [kind, member = ""] = method.split(".");
    const name = kind === "Properties" ? "org.freedesktop.DBus.Properties" : `${PREFIX}.${kind}`;
    return this.#bus.call({ destination: NAME, path, interface: name, member, signature, body }, returns);
  }

  #ask(path: string, method: string, signature: string, body: WireValue[], returns: string): Promise<WireValue[]> {
    const answer = this.#queue(path, method, signature, body, returns);
    this.#bus.flush();
    return answer;
  }

  async #property(path: string, kind: string, name: string, type: string): Promise<WireValue> {
    const [variant] = await this.#ask(path, "Properties.Get", "ss", [`${PREFIX}.${kind}`, name], "v");
    const [signature, value] = variant as [string, WireValue];
    if (signature !== type) throw new BusError(`${name} has the wrong type`);
    return value;
  }

  /** docs/security.md says what a session without encryption exposes. */
  #openSession(): Promise<WireValue[]> {
    this.#session ??= this.#queue(ROOT, "Service.OpenSession", "sv", ["plain", ["s", ""]], "vo");
    return this.#session;
  }

  async #alias(name: string): Promise<string> {
    return (await this.#ask(ROOT, "Service.ReadAlias", "s", [name], "o"))[0] as string;
  }

  /** It asks for no prompt. */
  async search(attributes: Attributes): Promise<ItemSearch> {
    await this.#collections;
    const session = this.#openSession();
    const found = await this.#ask(ROOT, "Service.SearchItems", "a{ss}", [Object.entries(attributes)], "aoao");
    const [unlocked, locked] = found as [string[], string[]];
    // The name is only a sign: KeePassXC names a collection after its file.
    const suspect = (path: string): boolean => path.includes("/collection/session/");
    const item = unlocked.find((path) => !suspect(path)) ?? unlocked[0];
    if (item === undefined) return { secret: undefined, fleeting: false, unlocked, locked };
    const [secret] = await this.#ask(item, "Item.GetSecret", "o", [(await session)[1] as string], SECRET);
    const fleeting = suspect(item) && locked.length === 0 && item.startsWith(`${await this.#alias("session")}/`);
    return { secret: ((secret as WireValue[])[2] as Buffer).toString(), fleeting, unlocked, locked };
  }

  /** Where a new item goes. */
  async defaultKeyring(): Promise<Keyring | undefined> {
    await this.#collections;
    const path = await this.#alias("default");
    if (path === NONE) return undefined;
    const fleeting = path === (await this.#alias("session").catch(() => NONE));
    return { path, fleeting, locked: (await this.#property(path, "Collection", "Locked", "b")) as boolean };
  }

  /** KeePassXC has no collection while no database is open. */
  async isClosed(): Promise<boolean> {
    return ((await this.#collections) as string[]).length === 0;
  }

  /**
   * The locked collections in which a search finds nothing at all, with the default one first. gnome-keyring searches
   * a locked collection; KeePassXC and oo7 do not.
   */
  async blindSpots(): Promise<string[]> {
    const collections = (await this.#collections) as string[];
    const main = await this.#alias("default");
    const blind: string[] = [];
    for (const path of collections) {
      if (!(await this.#property(path, "Collection", "Locked", "b"))) continue;
      const [items] = await this.#ask(path, "Collection.SearchItems", "a{ss}", [[]], "ao").catch(() => [[]]);
      if ((items as string[]).length === 0) blind.splice(path === main ? 0 : blind.length, 0, path);
    }
    return blind;
  }

  /** Has the service show its dialog, if it asked for one. Resolves to false if that was dismissed. */
  async #prompt(path: WireValue | undefined): Promise<boolean> {
    if (path === NONE) return true;
    const completed = this.#bus.signal(path as string, "Completed", "bv");
    await this.#ask(path as string, "Prompt.Prompt", "s", [""], "");
    return !(await completed)[0];
  }

  /** This and the two below may prompt, and resolve to false if the person declined. */
  async unlock(paths: string[]): Promise<boolean> {
    return this.#prompt((await this.#ask(ROOT, "Service.Unlock", "ao", [paths], "aoo"))[1]);
  }

  async create(keyring: Keyring, label: string, attributes: Attributes, secret: string): Promise<boolean> {
    if (keyring.locked && !(await this.unlock([keyring.path]))) return false;
    const session = this.#openSession();
    this.#bus.flush();
    const properties: WireValue[] = [
      [`${PREFIX}.Item.Label`, ["s", label]],
      [`${PREFIX}.Item.Attributes`, ["a{ss}", Object.entries(attributes)]],
    ];
    const body = [properties, [(await session)[1] as string, [], Buffer.from(secret), "text/plain"], true];
    return this.#prompt((await this.#ask(keyring.path, "Collection.CreateItem", `a{sv}${SECRET}b`, body, "oo"))[1]);
  }

  async delete({ unlocked, locked }: ItemSearch): Promise<boolean> {
    if (locked.length > 0 && !(await this.unlock(locked))) return false;
    for (const item of [...unlocked, ...locked]) {
      if (!(await this.#prompt((await this.#ask(item, "Item.Delete", "", [], "o"))[0]))) return false;
    }
    return true;
  }
}

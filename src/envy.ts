import type { Database } from "bun:sqlite";
import { attempt, EnvyError } from "./base/errors";
import { checkKey, type Variables } from "./base/names";
import { expandHome, loginName, storeDirectory } from "./base/paths";
import { realPath } from "./base/system";
import { mention } from "./base/text";
import { NO_UI } from "./base/ui";
import { decodeText } from "./formats/encoding";
import { formatJson, parseJson } from "./formats/json";
import type { KeySource } from "./keys/access";
import { osKeychain } from "./keys/keychain";
import { vaultWithProjects } from "./project/open-vault";
import { fetchProject } from "./project/reading/variables";
import { getRealms } from "./store/variables";
import { listSelected, type VariableInfo } from "./vault/listing";
import { requireRealm, type Selection } from "./vault/select";
import { dropSelected, putVariables } from "./vault/update";
import { fetchSelected } from "./vault/values";
import type { Vault } from "./vault/vault";

export interface EnvyOptions {
  /** The store's directory. The default is `$ENVY_DIR`, or else `envy` in the user's config directory. */
  directory?: string;
  /**
   * Stands in for the OS keychain; `new Map()` suits tests. With it, `ENVY_KEYSTORE`, `ENVY_KEY_FILE` and
   * `ENVY_PASSPHRASE` are ignored.
   */
  keySource?: KeySource;
  /** Receives what the `envy` command would say on stderr, such as that a new store got a key file. */
  onNotice?: (text: string) => void;
}

function existing(realm: string, key?: string): (db: Database) => Selection {
  return (db) => {
    requireRealm(db, realm);
    return key === undefined ? { realm } : { realm, key };
  };
}

/**
 * A store of realms and their variables, the same one that the `envy` command uses. Each write is one
 * transaction and one change that `envy undo` can revert. Methods reject with an {@link EnvyError}.
 */
export class Envy implements Disposable {
  readonly #vault: Vault;

  private constructor(vault: Vault) {
    this.#vault = vault;
  }

  /**
   * Opens a store, or prepares for one: the first write creates it. It is unlocked when a value is first needed.
   * @throws `DAMAGED` or `NEWER_FORMAT` if the file there is not a store that this version can read.
   */
  static async open({ directory, keySource, onNotice }: EnvyOptions = {}): Promise<Envy> {
    const ui = { ...NO_UI, notice: onNotice ?? NO_UI.notice };
    const { ENVY_KEYSTORE: _a, ENVY_KEY_FILE: _b, ENVY_PASSPHRASE: _c, ...withoutKeys } = process.env;
    const env = keySource ? withoutKeys : process.env;
    const vault = vaultWithProjects(
      directory === undefined ? storeDirectory(env) : expandHome(directory, "directory", env),
      {
        env,
        ui,
        keychain: keySource ?? osKeychain(env, ui),
      },
    );
    vault.exists();
    return new Envy(vault);
  }

  /** The absolute path of the store's directory. */
  get directory(): string {
    return this.#vault.directory;
  }

  /** The login name of the user who runs this program. */
  get currentUser(): string {
    return loginName(process.env);
  }

  /**
   * Stores the variables exactly as given, creates the realm if need be, and leaves its other keys.
   * @throws `INVALID` for a name or value that envy cannot hold; nothing is stored then.
   */
  async add(realm: string, variables: Readonly<Record<string, string>> | ReadonlyMap<string, string>): Promise<void> {
    if (typeof variables !== "object" || !variables) throw new EnvyError("INVALID", "the variables are not an object");
    await putVariables(
      this.#vault,
      "add",
      realm,
      new Map(variables instanceof Map ? variables : Object.entries(variables)),
    );
  }

  /** Stores one variable, as {@link add} does. */
  set(realm: string, key: string, value: string): Promise<void> {
    return this.add(realm, new Map([[key, value]]));
  }

  /** @throws `NOT_FOUND` if the realm or the key is missing. */
  async get(realm: string, key: string): Promise<string> {
    return (await this.#fetch(realm, checkKey(key))).get(key) as string;
  }

  /** @throws `NOT_FOUND` if the realm is missing. */
  async fetch(realm: string): Promise<Record<string, string>> {
    return Object.fromEntries(await this.#fetch(realm));
  }

  /** The realm as compact JSON with sorted keys. Throws as {@link fetch} does. */
  async fetchJson(realm: string): Promise<string> {
    return formatJson(await this.#fetch(realm));
  }

  /** The realm as `KEY=value` strings, sorted by key. Throws as {@link fetch} does. */
  async fetchPairs(realm: string): Promise<string[]> {
    return Array.from(await this.#fetch(realm), ([key, value]) => `${key}=${value}`);
  }

  /**
   * The variables of the project in or above `directory`, merged and with their references resolved. The defaults are
   * the current directory, and the environment that `envy run` would choose. Unlike there, no key gives way to one of
   * `process.env`.
   * @throws `NOT_FOUND` if there is no such project or environment, or a reference reads a name that is not set.
   */
  async fetchProject(options: { directory?: string; environment?: string } = {}): Promise<Record<string, string>> {
    const named = expandHome(options.directory ?? ".", "directory", process.env);
    const directory = attempt(`cannot find ${mention(named)}`, () => realPath(named));
    return Object.fromEntries(await fetchProject(this.#vault, { directory, environment: options.environment }));
  }

  #fetch(realm: string, key?: string): Promise<Variables> {
    return fetchSelected(this.#vault, (db) => [existing(realm, key)(db)]);
  }

  /**
   * Drops one key. A missing key is not an error.
   * @throws `NOT_FOUND` if the realm is missing.
   */
  async drop(realm: string, key: string): Promise<void> {
    await dropSelected(this.#vault, existing(realm, checkKey(key)));
  }

  /**
   * Drops a realm with all of its keys.
   * @throws `NOT_FOUND` if the realm is missing.
   */
  async purge(realm: string): Promise<void> {
    await dropSelected(this.#vault, existing(realm));
  }

  /** The names of all realms, sorted. */
  async realms(): Promise<string[]> {
    return this.#vault.read(getRealms);
  }

  /**
   * A realm's variables, or the one named by `key`, sorted. The store is unlocked only for `values`.
   * @throws `NOT_FOUND` if the realm is missing.
   */
  list(realm: string, options: { key?: string; values?: boolean } = {}): Promise<VariableInfo[]> {
    return listSelected(this.#vault, existing(realm, options.key), options.values ?? false);
  }

  /**
   * Merges a JSON object into a realm, or with `clear` replaces the realm. Numbers and booleans are stored as
   * written, null as empty, and nested values as compact JSON.
   * @throws `INVALID` with the line of the fault; nothing is stored then.
   */
  async importJson(realm: string, json: string | Uint8Array, options: { clear?: boolean } = {}): Promise<void> {
    const { variables, warnings } = parseJson(
      typeof json === "string" ? json.replace(/^\uFEFF/, "") : decodeText(json),
    );
    await putVariables(this.#vault, "write", realm, variables, { clear: Boolean(options.clear) });
    for (const warning of warnings) this.#vault.ui.notice(warning);
  }

  /** Releases the file and the data key. Any later call rejects with `CLOSED`. */
  close(): void {
    this.#vault.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

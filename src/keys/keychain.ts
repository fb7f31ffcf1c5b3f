/** The OS keychain. On Linux an unlocked item is read straight from the Secret Service, which loads no library. */
import type { Environment } from "../base/paths";
import type { Ui } from "../base/ui";
import type { KeySource } from "./access";
import { BusError } from "./keychain/bus";
import { keychainError } from "./keychain/errors";
import type { Keytar } from "./keychain/keytar";
import type { Item, Visit } from "./keychain/linux";
import { type Attributes, SecretService } from "./keychain/secret-service";
import { waitFor } from "./keychain/wait";

export { NoKeychainError } from "./keychain/errors";

export const SERVICE = "envy";
const LINUX = process.platform === "linux";

export function callKeytar<T>(env: Environment, ui: Ui, call: (keytar: Keytar) => Promise<T>): Promise<T> {
  return waitFor(env, ui, async (inTurn) => (await import("./keychain/keytar")).askKeytar(env, inTurn, call));
}

async function visiting<T>(env: Environment, ui: Ui, work: (visit: Visit) => Promise<T>): Promise<T> {
  const secrets = new SecretService(env);
  try {
    return await waitFor(env, ui, (inTurn) => work({ env, ui, inTurn, secrets }));
  } catch (error) {
    throw error instanceof BusError ? keychainError(error.message) : error;
  } finally {
    secrets.close();
  }
}

const linux = (): Promise<typeof import("./keychain/linux")> => import("./keychain/linux");

async function read(visit: Visit, item: Item): Promise<string | null> {
  const found = await visit.secrets.search(item).catch((error: BusError) => error);
  if (found instanceof Error || found.secret === undefined) return (await linux()).readFurther(visit, item, found);
  if (found.fleeting) {
    visit.ui.notice(
      "the slot's secret is in the session's keyring, which is erased at logout; `envy doctor` says what to do",
    );
  }
  return found.secret;
}

/** `get` resolves to null only if the keychain was reached, is unlocked, and lacks the item. */
export function osKeychain(env: Environment, ui: Ui): KeySource {
  if (!LINUX) {
    return {
      get: (account) => callKeytar(env, ui, (keytar) => keytar.getPassword(SERVICE, account)),
      set: (account, secret) => callKeytar(env, ui, (keytar) => keytar.setPassword(SERVICE, account, secret)),
      delete: (account) => callKeytar(env, ui, (keytar) => keytar.deletePassword(SERVICE, account)),
    };
  }
  const item = (account: string): Item => ({ service: SERVICE, account });
  return {
    get: (account) => visiting(env, ui, (visit) => read(visit, item(account))),
    set: (account, secret) => visiting(env, ui, async (visit) => (await linux()).write(visit, item(account), secret)),
    delete: (account) => visiting(env, ui, async (visit) => (await linux()).erase(visit, item(account))),
  };
}

/** Whether the item is known to be in a keyring that ends with the login session. */
export async function isErasedAtLogout(env: Environment, ui: Ui, account: string): Promise<boolean> {
  const ask = async ({ secrets }: Visit): Promise<boolean> =>
    (await secrets.search({ service: SERVICE, account })).fleeting;
  return LINUX && visiting(env, ui, ask).catch(() => false);
}

/** Another program's secret in the Secret Service: null if a search shows none, and undefined if only keytar can tell. */
export async function lookUp(env: Environment, ui: Ui, attributes: Attributes): Promise<string | null | undefined> {
  return LINUX ? visiting(env, ui, async (visit) => (await linux()).lookUp(visit, attributes)) : undefined;
}

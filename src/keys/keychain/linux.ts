/**
 * The keychain on Linux, beyond reading an unlocked item.
 *
 * In a snap or a Flatpak, and so in the terminal of an editor installed as one, libsecret does not use the Secret
 * Service but a keyring private to that application. There envy also writes and unlocks by itself, so that a store
 * opens inside and outside. keytar reaches the private keyring, and is sent there only with reason, because
 * libsecret's way there now and then hangs.
 */
import { existsSync, readFileSync } from "node:fs";
import type { EnvyError } from "../../base/errors";
import type { Environment } from "../../base/paths";
import type { Ui } from "../../base/ui";
import { BusError, NO_SESSION, UNREACHABLE } from "./bus";
import {
  dataDirectory,
  keychainError,
  lockedError,
  NoKeychainError,
  noProviderError,
  noSessionError,
  unreachableError,
} from "./errors";
import { askKeytar, type Keytar } from "./keytar";
import type { Attributes, ItemSearch, Keyring, SecretService } from "./secret-service";
import type { InTurn } from "./wait";

/** libsecret adds this to keytar's items, and finds none without it. */
const SCHEMA = { "xdg:schema": "org.freedesktop.Secret.Generic" };
/** Marks an item of which the sandbox's keyring has the original. */
const COPIED = { origin: "sandbox" };
/** How the sandbox's keyring starts. gnome-keyring may have a file of the same name, in version 0. */
const SANDBOX_MAGIC = "GnomeKeyring\n\r\0\n\x01";
const OTHER_KEYSTORE = "or set ENVY_KEYSTORE=file or ENVY_KEYSTORE=passphrase";

/** One request's dealings with the keychain. */
export interface Visit {
  env: Environment;
  ui: Ui;
  inTurn: InTurn;
  secrets: SecretService;
}

export type Item = { service: string; account: string };

function isSandboxed(env: Environment): boolean {
  return env.SNAP_NAME !== undefined || existsSync("/.flatpak-info");
}

/** Whether libsecret would miss the user's keychain: in a sandbox, or with no variable that leads to the bus. */
function asksItself(env: Environment): boolean {
  return isSandboxed(env) || !(env.DBUS_SESSION_BUS_ADDRESS || env.XDG_RUNTIME_DIR);
}

function hasSandboxKeyring(env: Environment): boolean {
  try {
    return readFileSync(`${dataDirectory(env)}/keyrings/default.keyring`, "latin1").startsWith(SANDBOX_MAGIC);
  } catch {
    return false;
  }
}

/** Whether the user has told libsecret to keep secrets elsewhere. */
function hasOtherBackend(env: Environment): boolean {
  return (env.SECRET_BACKEND || "service") !== "service";
}

/** The error for a failure that libsecret would meet too. Any other leaves envy unsure, and keytar gets a try. */
function verdict({ message }: BusError, env: Environment): EnvyError | undefined {
  if (message === NO_SESSION) return noSessionError();
  if (message === UNREACHABLE) return unreachableError(env);
  return message === "org.freedesktop.DBus.Error.ServiceUnknown" ? noProviderError() : undefined;
}

function keytar<T>({ env, inTurn }: Visit, call: (keytar: Keytar) => Promise<T>): Promise<T> {
  return askKeytar(env, inTurn, call);
}

/** Leaves a call to keytar after envy's own has failed, unless that can lead nowhere. */
async function fallBack<T>(visit: Visit, failure: BusError, call: (keytar: Keytar) => Promise<T>): Promise<T> {
  const known = verdict(failure, visit.env);
  if (known && !isSandboxed(visit.env) && !hasOtherBackend(visit.env)) throw known;
  return keytar(visit, call).catch((error) => Promise.reject(known ?? error));
}

function create(
  { secrets, inTurn }: Visit,
  keyring: Keyring,
  item: Item & Attributes,
  secret: string,
): Promise<boolean> {
  return inTurn(() => secrets.create(keyring, `${item.service}/${item.account}`, { ...SCHEMA, ...item }, secret));
}

/** Copies a secret from the sandbox's keyring, if that takes no unlocking. It is in hand either way. */
async function bringOut(visit: Visit, item: Item, secret: string): Promise<void> {
  try {
    const keyring = await visit.secrets.defaultKeyring();
    if (!keyring || keyring.locked || keyring.fleeting) return;
    if (!(await create(visit, keyring, { ...item, ...COPIED }, secret))) return;
    visit.ui.notice(
      "copied the slot's secret from this sandbox's keyring to the keychain, so the store opens outside too",
    );
  } catch (error) {
    if (!(error instanceof BusError)) throw error;
  }
}

async function unlockAndRead(
  { secrets, inTurn }: Visit,
  attributes: Attributes,
  { locked }: ItemSearch,
): Promise<string> {
  const secret = (await inTurn(() => secrets.unlock(locked))) ? (await secrets.search(attributes)).secret : undefined;
  if (secret === undefined) throw lockedError();
  return secret;
}

/** Has each collection that may hide the item unlocked, until the item turns up. Resolves to null if none has it. */
async function readHidden(visit: Visit, attributes: Attributes): Promise<string | null> {
  const { secrets, inTurn } = visit;
  for (const collection of await secrets.blindSpots()) {
    if (!(await inTurn(() => secrets.unlock([collection])))) throw lockedError();
    const found = await secrets.search(attributes);
    if (found.secret !== undefined) return found.secret;
    if (found.locked.length > 0) return unlockAndRead(visit, attributes, found);
  }
  return null;
}

async function confirmMissing({ secrets }: Visit): Promise<void> {
  if (await secrets.isClosed()) throw keychainError("no keyring is open", "open it in your password manager");
  if ((await secrets.defaultKeyring())?.locked) throw lockedError();
}

/** Goes on from a search that gave no secret. */
export async function readFurther(visit: Visit, item: Item, found: ItemSearch | BusError): Promise<string | null> {
  const read = (keytar: Keytar): Promise<string | null> => keytar.getPassword(item.service, item.account);
  const sandboxed = isSandboxed(visit.env);
  if (found instanceof BusError) {
    const secret = await fallBack(visit, found, read);
    if (secret !== null) return secret;
    // keytar answers null for a locked keyring, just as for a missing item.
    throw verdict(found, visit.env) ?? keychainError(`the item ${item.account} is missing, or in a locked keyring`);
  }
  if (found.locked.length > 0) {
    if (asksItself(visit.env) || hasOtherBackend(visit.env)) return unlockAndRead(visit, item, found);
    const secret = await keytar(visit, read).catch((error) => {
      // Without libsecret, the keychain is there all the same.
      if (error instanceof NoKeychainError) return unlockAndRead(visit, item, found);
      throw error;
    });
    if (secret === null) throw lockedError();
    return secret;
  }
  const hasSecondKeyring = hasSandboxKeyring(visit.env);
  const secret = hasOtherBackend(visit.env) || (sandboxed && hasSecondKeyring) ? await keytar(visit, read) : null;
  if (secret !== null) {
    if (sandboxed) await bringOut(visit, item, secret);
    return secret;
  }
  const hidden = await readHidden(visit, item);
  if (hidden !== null) return hidden;
  await confirmMissing(visit);
  if (hasSecondKeyring && !sandboxed) {
    visit.ui.notice("if the store was made in the terminal of a snap, such as VS Code, read a value there once first");
  }
  return null;
}

/** Resolves to a failure of the bus, instead of throwing it. */
function tried<T>(answer: Promise<T>): Promise<T | BusError> {
  return answer.catch((error) => (error instanceof BusError ? error : Promise.reject(error)));
}

function noDefaultError(): EnvyError {
  return keychainError("there is no default keyring", `make one in your keyring manager, ${OTHER_KEYSTORE}`);
}

export async function write(visit: Visit, item: Item, secret: string): Promise<void> {
  const save = (keytar: Keytar): Promise<void> => keytar.setPassword(item.service, item.account, secret);
  if (hasOtherBackend(visit.env)) return keytar(visit, save);
  const keyring = await tried(visit.secrets.defaultKeyring());
  if (keyring instanceof BusError) return fallBack(visit, keyring, save);
  if (keyring?.fleeting) {
    const hint = `make a lasting keyring the default in your keyring manager, ${OTHER_KEYSTORE}`;
    throw keychainError("the default keyring is the session's, which is erased at logout", hint);
  }
  if (asksItself(visit.env)) {
    if (!keyring) throw noDefaultError();
    if (!(await create(visit, keyring, item, secret))) throw lockedError();
    return;
  }
  // Where there is no default keyring, libsecret offers to make one.
  await keytar(visit, save).catch(async (error) => {
    if (error instanceof NoKeychainError) throw error;
    const now = await visit.secrets.defaultKeyring();
    if (!now) throw noDefaultError();
    throw now.locked ? lockedError() : error;
  });
}

const exists = ({ unlocked, locked }: ItemSearch): boolean => unlocked.length + locked.length > 0;

export async function erase(visit: Visit, item: Item): Promise<void> {
  const remove = (keytar: Keytar): Promise<boolean> => keytar.deletePassword(item.service, item.account);
  const found = await tried(visit.secrets.search(item));
  if (found instanceof BusError) return void (await fallBack(visit, found, remove));
  if (asksItself(visit.env)) {
    const onlyHere = exists(found) && !exists(await visit.secrets.search({ ...item, ...COPIED }));
    if (!(await visit.inTurn(() => visit.secrets.delete(found)))) throw lockedError();
    if (onlyHere || !isSandboxed(visit.env) || !hasSandboxKeyring(visit.env)) return;
  }
  await keytar(visit, remove);
}

/** The secret of another program's item, which keytar could not name. Undefined where envy cannot ask by itself. */
export async function lookUp(visit: Visit, attributes: Attributes): Promise<string | null | undefined> {
  const found = await tried(visit.secrets.search(attributes));
  if (found instanceof BusError) {
    const known = verdict(found, visit.env);
    if (known) throw known;
    return undefined;
  }
  return (
    found.secret ?? (found.locked.length > 0 ? unlockAndRead(visit, attributes, found) : readHidden(visit, attributes))
  );
}

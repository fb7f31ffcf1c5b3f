import { existsSync } from "node:fs";
import { EnvyError } from "../base/errors";
import type { Environment } from "../base/paths";
import type { Ui } from "../base/ui";
import type { KeySource } from "./access";

export const SERVICE = "envy";
const NOTICE_MS = 2000;
const DEFAULT_TIMEOUT_SECONDS = 60;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** build.ts sets this to the target's addon, so that the bundler sees a plain path and embeds only that file. */
declare const KEYTAR_ADDON: string | undefined;

/** `findCredentials` is left out on purpose: it can crash on a locked keyring. */
interface Keytar {
  getPassword(service: string, account: string): Promise<string | null>;
  setPassword(service: string, account: string, password: string): Promise<void>;
  deletePassword(service: string, account: string): Promise<boolean>;
  findPassword(service: string): Promise<string | null>;
}

/** This machine has no keychain service at all: the one failure that allows a key file instead. */
export class NoKeychainError extends EnvyError {
  constructor(why: string) {
    super("KEY_UNAVAILABLE", `no keychain service: ${why}`);
  }
}

let keytar: Keytar | undefined;

function requireAddon(): Keytar {
  if (typeof KEYTAR_ADDON === "string") return require(KEYTAR_ADDON);
  const musl = process.platform === "linux" && existsSync("/etc/alpine-release") ? "musl" : "";
  return import.meta.require(`keytar/prebuilds/${process.platform}${musl}-${process.arch}/keytar.node`);
}

function loadKeytar(env: Environment): Keytar {
  const mayHaveBus = env.DBUS_SESSION_BUS_ADDRESS || env.DISPLAY || existsSync(`${env.XDG_RUNTIME_DIR}/bus`);
  if (process.platform === "linux" && !mayHaveBus) throw new NoKeychainError("there is no D-Bus session");
  try {
    keytar ??= requireAddon();
    return keytar;
  } catch (error) {
    const why = (error as Error).message;
    if (/lib(secret|glib|gio|gobject)-/.test(why)) throw new NoKeychainError("libsecret is not installed");
    // The addon that keytar ships for musl on arm64 is really one for x64.
    if (/relocation type|Exec format/.test(why)) {
      throw new EnvyError("KEY_UNAVAILABLE", "keytar has no working addon for this machine");
    }
    // Bun unpacks the addon into the temp directory and loads it from there.
    throw new EnvyError(
      "KEY_UNAVAILABLE",
      `cannot load the keychain addon from the temp directory, which may be noexec, read-only or full (${why})`,
      "set TMPDIR to a writable directory that allows execution",
    );
  }
}

/** Whether a keyring daemon has ever kept something for this user. */
function hasKeyringFiles(env: Environment): boolean {
  const data = env.XDG_DATA_HOME || `${env.HOME}/.local/share`;
  return existsSync(`${data}/keyrings`) || existsSync(`${data}/kwalletd`);
}

/** keytar passes on only the text of the platform's error. */
function explain(why: string, env: Environment): EnvyError {
  if (/not provided by any \.service|ServiceUnknown/.test(why)) {
    return new NoKeychainError("nothing on the D-Bus session provides org.freedesktop.secrets");
  }
  if (/autolaunch|dbus-launch|machine-id/i.test(why)) return new NoKeychainError("there is no D-Bus session");
  // Containers and WSL often name a bus that never existed. On a desktop, it is one that has gone.
  if (/Could not connect|transport|does not contain a colon/.test(why)) {
    const gone = `the D-Bus session is unreachable (${why})`;
    return hasKeyringFiles(env) ? new EnvyError("KEY_UNAVAILABLE", `keychain: ${gone}`) : new NoKeychainError(gone);
  }
  return new EnvyError("KEY_UNAVAILABLE", `keychain: ${why}`);
}

function timeoutSeconds(env: Environment): number {
  const seconds = Number(env.ENVY_KEYCHAIN_TIMEOUT || DEFAULT_TIMEOUT_SECONDS);
  if (!(seconds > 0)) throw new EnvyError("INVALID", "ENVY_KEYCHAIN_TIMEOUT: not a positive number of seconds");
  return seconds;
}

/** Makes one call to the OS keychain, which may be waiting for an answer in a dialog that nobody sees. */
export async function callKeychain<T>(env: Environment, ui: Ui, call: (keytar: Keytar) => Promise<T>): Promise<T> {
  const seconds = timeoutSeconds(env);
  const answer = call(loadKeytar(env)).catch((error: Error) => Promise.reject(explain(error.message, env)));
  const { promise: timeout, reject } = Promise.withResolvers<never>();
  const giveUp = (): void => {
    const hint = "unlock the keychain, or allow more time with ENVY_KEYCHAIN_TIMEOUT";
    reject(new EnvyError("KEY_UNAVAILABLE", `keychain: no answer in ${seconds} s`, hint));
  };
  const timers = [
    setTimeout(() => ui.notice("waiting for the keychain; it may be asking to be unlocked"), NOTICE_MS),
    setTimeout(giveUp, Math.min(seconds * 1000, MAX_TIMER_MS)),
  ];
  try {
    return await Promise.race([answer, timeout]);
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

export function osKeychain(env: Environment, ui: Ui): KeySource {
  return {
    async get(account: string): Promise<string | null> {
      const secret = await callKeychain(env, ui, (keytar) => keytar.getPassword(SERVICE, account));
      if (secret !== null || process.platform !== "linux") return secret;
      const { keyringIsLocked } = await import("./libsecret");
      if (keyringIsLocked()) {
        throw new EnvyError("KEY_UNAVAILABLE", "the keychain is locked", "unlock it and try again");
      }
      return null;
    },
    set: (account, secret) => callKeychain(env, ui, (keytar) => keytar.setPassword(SERVICE, account, secret)),
    delete: (account) => callKeychain(env, ui, (keytar) => keytar.deletePassword(SERVICE, account)),
  };
}

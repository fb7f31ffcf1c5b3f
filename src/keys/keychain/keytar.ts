/** Loading keytar's addon, and making sense of its errors. */
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EnvyError } from "../../base/errors";
import type { Environment } from "../../base/paths";
import { keychainError, NoKeychainError, noProviderError, noSessionError, unreachableError } from "./errors";
import type { InTurn } from "./wait";

/** build.ts sets this to the target's addon, so that the bundler sees a plain path and embeds only that file. */
declare const KEYTAR_ADDON: string | undefined;

/** `findCredentials` is left out on purpose: it can crash on a locked keyring. */
export interface Keytar {
  getPassword(service: string, account: string): Promise<string | null>;
  setPassword(service: string, account: string, password: string): Promise<void>;
  deletePassword(service: string, account: string): Promise<boolean>;
  findPassword(service: string): Promise<string | null>;
}

let keytar: Keytar | undefined;

/**
 * Bun unpacks the addon into the temp directory, under its hash, and from then on checks only the size. Loading a
 * damaged copy can crash as well as fail, so it is removed first, and Bun unpacks another.
 */
async function removeDamagedCopy(): Promise<void> {
  const embedded = Bun.embeddedFiles.find((file) => (file as File).name.endsWith(".node"));
  if (!embedded) return;
  const addon = await embedded.bytes();
  const directory = process.env.BUN_TMPDIR || tmpdir();
  const ending = `${Bun.hash(addon).toString(16)}.node`;
  try {
    // Windows has no such number for a user, so there the name is looked for.
    const names = process.getuid ? [`.bun-${process.getuid()}-${ending}`] : readdirSync(directory);
    for (const path of names.filter((name) => name.endsWith(ending)).map((name) => join(directory, name))) {
      if (!readFileSync(path).equals(addon)) rmSync(path);
    }
  } catch {
    // There is no copy yet, or it is another user's, which Bun does not load.
  }
}

async function requireAddon(): Promise<Keytar> {
  if (typeof KEYTAR_ADDON === "string") {
    await removeDamagedCopy();
    return require(KEYTAR_ADDON);
  }
  const musl = process.platform === "linux" && existsSync("/etc/alpine-release") ? "musl" : "";
  return import.meta.require(`keytar/prebuilds/${process.platform}${musl}-${process.arch}/keytar.node`);
}

async function load(): Promise<Keytar> {
  try {
    keytar ??= await requireAddon();
    return keytar;
  } catch (error) {
    const why = (error as Error).message;
    if (/lib(secret|glib|gio|gobject)-/.test(why)) throw new NoKeychainError("libsecret is not installed");
    // The addon that keytar ships for musl on arm64 is really one for x64.
    if (/relocation type|Exec format/.test(why)) {
      throw new EnvyError("KEY_UNAVAILABLE", "keytar has no working addon for this machine");
    }
    throw new EnvyError(
      "KEY_UNAVAILABLE",
      `cannot load the keychain addon from the temp directory, which may be noexec, read-only or full (${why})`,
      `set ${process.platform === "win32" ? "TEMP" : "TMPDIR"} to a writable directory that allows execution`,
    );
  }
}

/** keytar passes on only an error's text. Those of D-Bus matter on a bus that envy cannot ask itself. */
function explain(why: string, env: Environment): EnvyError {
  if (/not provided by any \.service|ServiceUnknown/.test(why)) return noProviderError();
  if (/autolaunch|dbus-launch|machine-id/i.test(why)) return noSessionError();
  if (/Could not connect|transport|does not contain a colon/.test(why)) return unreachableError(env);
  // macOS, where the keychain is locked and can show no dialog.
  if (/User interaction is not allowed/i.test(why)) {
    const hint = "over SSH, run `security unlock-keychain` first, or run `envy key add passphrase` once on the desktop";
    return keychainError(why, hint);
  }
  return keychainError(why);
}

/** Any call may prompt. */
export async function askKeytar<T>(env: Environment, inTurn: InTurn, call: (keytar: Keytar) => Promise<T>): Promise<T> {
  const loaded = await load();
  return inTurn(() => call(loaded).catch((error: Error) => Promise.reject(explain(error.message, env))));
}

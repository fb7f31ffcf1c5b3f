/** Making slots. Each secret is put in its place and read back before a slot that depends on it exists. */
import { existsSync, rmSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { attempt, EnvyError } from "../base/errors";
import { createFile, makePrivateDirectory, replaceFile } from "../base/files";
import { randomHex } from "../base/text";
import type { Access, Slot } from "./access";
import { NoKeychainError } from "./keychain";
import { isOwnKeyFile, keyFileCandidates, MIN_SECRET_BYTES, newKeyFilePath, readKeyFile } from "./keyfile";
import { askNewPassphrase, newStretching, stretch } from "./passphrase";
import { parseRecoveryCode } from "./recovery";
import { DataKey } from "./seal";
import { openWithKeyFile, trySlot } from "./unlock";

function newSecret(): string {
  return randomHex(32);
}

async function wrapInto(key: DataKey, kind: string, detail: string, secret: Uint8Array): Promise<Slot> {
  return { kind, detail, wrapped: await key.wrap(kind, secret) };
}

export async function makeKeychainSlot(key: DataKey, access: Access): Promise<Slot> {
  const secret = newSecret();
  const slot = await wrapInto(key, "keychain", `slot-${randomHex(16)}`, Buffer.from(secret));
  await access.keychain.set(slot.detail, secret);
  const readBack = await trySlot(key.id, slot, access);
  if (readBack instanceof DataKey) return slot;
  throw new EnvyError("KEY_UNAVAILABLE", `the new key cannot be read back: ${readBack.message}`, readBack.hint);
}

/** Uses the first secret in the file at `path`, and creates the file if there is none. */
export async function makeFileSlot(key: DataKey, path: string): Promise<Slot> {
  if (!existsSync(path)) {
    makePrivateDirectory(dirname(path));
    attempt(`cannot create the key file ${path}`, () => createFile(path, `${newSecret()}\n`));
  }
  const [secret] = readKeyFile(path);
  if (!secret || secret.length < MIN_SECRET_BYTES) {
    const message = `key file: the first line of ${path} is shorter than ${MIN_SECRET_BYTES} bytes`;
    throw new EnvyError("INVALID", message, "name a file that does not exist yet, and envy fills it");
  }
  return wrapInto(key, "file", resolve(path), secret);
}

/** Puts a fresh secret at the top of a file that the user named. The rest stays: another store may depend on it. */
export function prependSecret(path: string, secret: Uint8Array = Buffer.from(newSecret())): Uint8Array {
  const newline = Buffer.from("\n");
  replaceFile(path, Buffer.concat([secret, ...readKeyFile(path)].flatMap((line) => [line, newline])));
  return secret;
}

export function makePassphraseSlot(key: DataKey, passphrase: string): Promise<Slot> {
  const stretching = newStretching();
  return wrapInto(key, "passphrase", stretching, stretch(passphrase, stretching));
}

export function makeRecoverySlot(key: DataKey, code: string): Promise<Slot> {
  return wrapInto(key, "recovery", "", parseRecoveryCode(code));
}

export function defaultKeyFile({ env }: Access): string {
  return env.ENVY_KEY_FILE || newKeyFilePath(env);
}

/** The slot that this machine opens the store with from day to day: for a new store, and after a recovery. */
export async function makeFirstSlot(key: DataKey, access: Access): Promise<Slot> {
  const { env, ui } = access;
  const choice = env.ENVY_KEYSTORE || undefined;
  if (choice === "file") return makeFileSlot(key, defaultKeyFile(access));
  if (choice === "passphrase") {
    const passphrase =
      env.ENVY_PASSPHRASE || (await askNewPassphrase(ui, "New envy passphrase", "set ENVY_PASSPHRASE"));
    return makePassphraseSlot(key, passphrase);
  }
  if (choice !== undefined && choice !== "keychain") {
    throw new EnvyError("INVALID", "ENVY_KEYSTORE: must be keychain, file or passphrase");
  }
  try {
    return await makeKeychainSlot(key, access);
  } catch (error) {
    if (!(error instanceof EnvyError) || error.code !== "KEY_UNAVAILABLE") throw error;
    if (choice || !(error instanceof NoKeychainError)) {
      const hint = error.hint ?? "unlock or start the keychain, or set ENVY_KEYSTORE=file or ENVY_KEYSTORE=passphrase";
      throw new EnvyError(error.code, `cannot save the store's key: ${error.message}`, hint);
    }
    const slot = await makeFileSlot(key, defaultKeyFile(access));
    ui.notice(
      `no keychain service here, so the key is in ${slot.detail}; ` +
        "that protects a copy of the store, but not against someone who can read both files",
    );
    return slot;
  }
}

/** The files that hold the secret of a file slot. */
export async function filesOpening(keyId: string, slot: Slot, { env }: Access): Promise<string[]> {
  const paths = new Set<string>();
  for (const path of keyFileCandidates(slot.detail, env)) {
    if (await openWithKeyFile(keyId, slot, path).catch(() => undefined)) paths.add(resolve(path));
  }
  return [...paths];
}

/** Deletes the secret of a slot that has left the store, unless one of `remaining` has it too or the user named its file. */
export async function discardSecret(keyId: string, slot: Slot, access: Access, remaining: Slot[] = []): Promise<void> {
  if (remaining.some(({ detail }) => basename(detail) === basename(slot.detail))) return;
  try {
    if (slot.kind === "keychain") await access.keychain.delete(slot.detail);
    if (slot.kind !== "file") return;
    for (const path of await filesOpening(keyId, slot, access)) {
      if (isOwnKeyFile(path) && !isNamedKeyFile(path, access)) rmSync(path);
    }
  } catch {
    access.ui.notice(`could not delete the unused ${slot.kind} secret ${slot.detail}`);
  }
}

/** Whether the user's scripts depend on this very path. */
export function isNamedKeyFile(path: string, { env }: Access): boolean {
  return !isOwnKeyFile(path) || (Boolean(env.ENVY_KEY_FILE) && resolve(env.ENVY_KEY_FILE as string) === path);
}

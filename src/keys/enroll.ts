/** Making slots. Each secret is put in its place and read back before a slot that depends on it exists. */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { attempt, EnvyError } from "../base/errors";
import { createFile, makePrivateDirectory } from "../base/staging";
import { randomHex } from "../base/text";
import type { Access, Slot } from "./access";
import { NoKeychainError } from "./keychain";
import { firstSecret, newKeyFilePath, newSecret } from "./keyfile";
import { askNewPassphrase, newStretching, stretch } from "./passphrase";
import { parseRecoveryCode } from "./recovery";
import { DataKey } from "./seal";
import { trySlot } from "./unlock";

async function wrapInto(key: DataKey, kind: string, detail: string, secret: Uint8Array, owner = ""): Promise<Slot> {
  return { kind, detail, owner, wrapped: await key.wrap(kind, secret) };
}

export async function makeKeychainSlot(key: DataKey, access: Access): Promise<Slot> {
  const secret = newSecret();
  const slot = await wrapInto(key, "keychain", `slot-${randomHex(16)}`, Buffer.from(secret), access.store);
  await access.keychain.set(slot.detail, secret);
  const readBack = await trySlot(key.id, slot, access);
  if (readBack instanceof DataKey) return slot;
  throw new EnvyError("KEY_UNAVAILABLE", `the new key cannot be read back: ${readBack.message}`, readBack.hint);
}

/** Uses the file that the user named, or else a new one of envy's own. A file that does not exist is created. */
export function makeFileSlot(key: DataKey, access: Access, named: string | undefined): Promise<Slot> {
  const path = named || newKeyFilePath(access.env);
  if (!existsSync(path)) {
    makePrivateDirectory(dirname(path));
    attempt(`cannot create the key file ${path}`, () => createFile(path, `${newSecret()}\n`));
  }
  return wrapInto(key, "file", resolve(path), firstSecret(path), named ? "" : access.store);
}

export function makePassphraseSlot(key: DataKey, passphrase: string): Promise<Slot> {
  const stretching = newStretching();
  return wrapInto(key, "passphrase", stretching, stretch(passphrase, stretching));
}

export function makeRecoverySlot(key: DataKey, code: string): Promise<Slot> {
  return wrapInto(key, "recovery", "", parseRecoveryCode(code));
}

/** The slot that this machine opens the store with from day to day: for a new store, and after a recovery. */
export async function makeFirstSlot(key: DataKey, access: Access): Promise<Slot> {
  const { env, ui } = access;
  const choice = env.ENVY_KEYSTORE || undefined;
  if (choice === "file") return makeFileSlot(key, access, env.ENVY_KEY_FILE);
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
    const slot = await makeFileSlot(key, access, env.ENVY_KEY_FILE);
    ui.notice(
      `no keychain service here, so the key is in ${slot.detail}; ` +
        "that protects a copy of the store, but not against someone who can read both files",
    );
    return slot;
  }
}

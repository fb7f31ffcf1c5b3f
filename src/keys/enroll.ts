/** Making slots. Each secret is put in its place and read back before a slot that depends on it exists. */

import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { attempt, EnvyError } from "../base/errors";
import { namedKeyFile, stateDirectory } from "../base/paths";
import { createFile, type FileOwner, makePrivateDirectory } from "../base/staging";
import { randomHex } from "../base/text";
import type { Access, Slot } from "./access";
import { NoKeychainError } from "./keychain";
import { firstSecret, markShared, newKeyFileName, newSecret } from "./keyfile";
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
  throw new EnvyError(
    "KEY_UNAVAILABLE",
    `the new slot's secret cannot be read back: ${readBack.message}`,
    readBack.hint,
  );
}

/** Under sudo, a key file among the files of the store's user is that user's. */
function ownerFor(path: string, { store }: Access): FileOwner | undefined {
  if (process.getuid?.() !== 0) return undefined;
  let above = dirname(path);
  while (!existsSync(above)) above = dirname(above);
  const { uid, gid } = statSync(above);
  return uid !== 0 && uid === statSync(store, { throwIfNoEntry: false })?.uid ? { uid, gid } : undefined;
}

function createKeyFile(path: string, owner: FileOwner | undefined): void {
  makePrivateDirectory(dirname(path), owner);
  attempt(`cannot create the key file ${path}`, () => createFile(path, `${newSecret()}\n`, owner));
}

/** A new key file of envy's own. One that succeeds another user's is theirs too, and goes where they will find it. */
export function makeOwnFileSlot(key: DataKey, access: Access, succeeded?: string): Promise<Slot> {
  const old = succeeded === undefined ? undefined : statSync(succeeded);
  const foreign = old && old.uid !== (process.getuid?.() ?? old.uid) ? { uid: old.uid, gid: old.gid } : undefined;
  const path = join(foreign ? dirname(succeeded as string) : stateDirectory(access.env), newKeyFileName());
  createKeyFile(path, foreign ?? ownerFor(path, access));
  return wrapInto(key, "file", path, firstSecret(path), access.store);
}

/** Uses the file that the user named, or else a new one of envy's own. A file that does not exist is created. */
export function makeFileSlot(key: DataKey, access: Access, named: string | undefined): Promise<Slot> {
  if (!named) return makeOwnFileSlot(key, access);
  const path = resolve(named);
  if (named !== "-" && !existsSync(path)) createKeyFile(path, ownerFor(path, access));
  markShared(path);
  return wrapInto(key, "file", path, firstSecret(named));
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
  if (choice === "file") return makeFileSlot(key, access, namedKeyFile(env));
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
      throw new EnvyError(error.code, `cannot save the slot's secret: ${error.message}`, hint);
    }
    const slot = await makeFileSlot(key, access, namedKeyFile(env));
    ui.notice(
      `no keychain service here, so the key file ${slot.detail} opens the store; ` +
        "that protects a copy of the store, but not against someone who can read both files",
    );
    return slot;
  }
}

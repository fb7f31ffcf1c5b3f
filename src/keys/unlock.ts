/** From a store's slots to its data key. */
import { resolve } from "node:path";
import { EnvyError } from "../base/errors";
import { sameFile } from "../base/files";
import type { Access, Slot } from "./access";
import { keyFileCandidates, readKeyFile } from "./keyfile";
import { stretch } from "./passphrase";
import { DataKey, warmUp } from "./seal";

const PASSPHRASE_TRIES = 3;

/** The place was reached, and the slot's secret is not in it. Unlike a locked keychain, this will not pass. */
export class SecretGoneError extends EnvyError {
  constructor(message: string) {
    super("KEY_UNAVAILABLE", message);
  }
}

export function openWithPassphrase(keyId: string, slot: Slot, passphrase: string): Promise<DataKey | undefined> {
  return DataKey.unwrap(keyId, slot.kind, stretch(passphrase, slot.detail), slot.wrapped);
}

async function openWithKeyFile(keyId: string, slot: Slot, path: string): Promise<DataKey> {
  for (const secret of readKeyFile(path)) {
    const key = await DataKey.unwrap(keyId, slot.kind, secret, slot.wrapped);
    if (key) return key;
  }
  throw new SecretGoneError(`key file: ${path} does not open this store`);
}

/** The files that hold the secret of a file slot. */
export async function filesOpening(keyId: string, slot: Slot, { env }: Access): Promise<string[]> {
  const paths: string[] = [];
  for (const path of keyFileCandidates(slot, env)) {
    const opens = await openWithKeyFile(keyId, slot, path).catch(() => undefined);
    if (opens && !paths.some((known) => sameFile(known, path))) paths.push(resolve(path));
  }
  return paths;
}

async function openFileSlot(keyId: string, slot: Slot, { env }: Access): Promise<DataKey> {
  const failures: string[] = [];
  for (const path of keyFileCandidates(slot, env)) {
    try {
      return await openWithKeyFile(keyId, slot, path);
    } catch (error) {
      failures.push((error as Error).message);
    }
  }
  throw new SecretGoneError(failures[0] as string);
}

async function openKeychainSlot(keyId: string, slot: Slot, { keychain }: Access): Promise<DataKey> {
  const [secret] = await Promise.all([keychain.get(slot.detail), warmUp()]);
  if (!secret) throw new SecretGoneError(`keychain: the item ${slot.detail} is missing, or in a locked keyring`);
  const key = await DataKey.unwrap(keyId, slot.kind, Buffer.from(secret), slot.wrapped);
  if (!key) throw new SecretGoneError(`keychain: the item ${slot.detail} does not open this store`);
  return key;
}

async function openPassphraseSlot(keyId: string, slot: Slot, { env }: Access): Promise<DataKey> {
  const key = env.ENVY_PASSPHRASE ? await openWithPassphrase(keyId, slot, env.ENVY_PASSPHRASE) : undefined;
  if (key) return key;
  if (env.ENVY_PASSPHRASE) throw new EnvyError("KEY_UNAVAILABLE", "ENVY_PASSPHRASE: wrong passphrase");
  throw new EnvyError("KEY_UNAVAILABLE", "no passphrase was given", "set ENVY_PASSPHRASE, or run envy on a terminal");
}

/** Opens one slot without asking anyone. Resolves to the key, or to the reason why not. */
export async function trySlot(keyId: string, slot: Slot, access: Access): Promise<DataKey | EnvyError> {
  try {
    if (slot.kind === "keychain") return await openKeychainSlot(keyId, slot, access);
    if (slot.kind === "file") return await openFileSlot(keyId, slot, access);
    if (slot.kind === "passphrase") return await openPassphraseSlot(keyId, slot, access);
    return new EnvyError("KEY_UNAVAILABLE", `a ${slot.kind} slot does not open by itself`);
  } catch (error) {
    if (error instanceof EnvyError && error.code === "KEY_UNAVAILABLE") return error;
    throw error;
  }
}

async function askPassphrase(keyId: string, slots: Slot[], { ui }: Access): Promise<DataKey | undefined> {
  for (let tries = 0; tries < PASSPHRASE_TRIES; tries++) {
    const passphrase = await ui.askSecret(tries === 0 ? "envy passphrase: " : "Wrong passphrase. Try again: ");
    if (passphrase === undefined) return undefined;
    for (const slot of slots) {
      const key = await openWithPassphrase(keyId, slot, passphrase);
      if (key) return key;
    }
  }
  throw new EnvyError("KEY_UNAVAILABLE", "wrong passphrase");
}

/** Tries the slots quietly, then asks for a passphrase. Throws KEY_UNAVAILABLE with every slot's reason. */
export async function unlock(keyId: string, slots: Slot[], access: Access): Promise<DataKey> {
  const given = Boolean(access.env.ENVY_PASSPHRASE);
  const order = given ? ["passphrase", "file", "keychain"] : ["file", "keychain", "passphrase"];
  const failures: EnvyError[] = [];
  for (const slot of order.flatMap((kind) => slots.filter((slot) => slot.kind === kind))) {
    const result = await trySlot(keyId, slot, access);
    if (result instanceof DataKey) return result;
    failures.push(result);
  }
  const askable = given ? [] : slots.filter((slot) => slot.kind === "passphrase");
  const key = askable.length > 0 ? await askPassphrase(keyId, askable, access) : undefined;
  if (key) return key;
  const reasons = [...new Set(failures.map((failure) => failure.message))].join("; ");
  const hint = failures.find((failure) => failure.hint)?.hint;
  throw new EnvyError("KEY_UNAVAILABLE", reasons || "there is no keychain, file or passphrase slot", hint);
}

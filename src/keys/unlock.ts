/** From a store's slots to its data key. */
import { resolve } from "node:path";
import { EnvyError } from "../base/errors";
import { sameFile } from "../base/files";
import { namedKeyFile } from "../base/paths";
import type { Access, Slot } from "./access";
import { keyFileCandidates, markShared, readKeyFile } from "./keyfile";
import { stretch } from "./passphrase";
import { DataKey, warmUp } from "./seal";

const PASSPHRASE_TRIES = 3;

/** The place was reached, and the slot's secret is not in it. It may be lost, or on another machine or drive. */
export class NotHereError extends EnvyError {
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
  throw new NotHereError(`key file: ${path} does not open this store`);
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

async function openFileSlot(keyId: string, slot: Slot, { env, store }: Access): Promise<DataKey> {
  const failures: EnvyError[] = [];
  for (const path of keyFileCandidates(slot, env)) {
    try {
      const key = await openWithKeyFile(keyId, slot, path);
      if (slot.owner === "" || (slot.owner !== store && path === namedKeyFile(env))) markShared(path);
      return key;
    } catch (error) {
      failures.push(error as EnvyError);
    }
  }
  // A file that is there and cannot be read has a remedy of its own.
  throw failures.find(({ hint }) => hint) ?? new NotHereError(failures[0]?.message ?? "key file: it has no path");
}

async function openKeychainSlot(keyId: string, slot: Slot, { keychain }: Access): Promise<DataKey> {
  const [secret] = await Promise.all([keychain.get(slot.detail), warmUp()]);
  if (!secret) throw new NotHereError(`keychain: the item ${slot.detail} is missing here`);
  const key = await DataKey.unwrap(keyId, slot.kind, Buffer.from(secret), slot.wrapped);
  if (!key) throw new NotHereError(`keychain: the item ${slot.detail} does not open this store`);
  return key;
}

async function openPassphraseSlot(keyId: string, slot: Slot, { env }: Access): Promise<DataKey> {
  const key = env.ENVY_PASSPHRASE ? await openWithPassphrase(keyId, slot, env.ENVY_PASSPHRASE) : undefined;
  if (key) return key;
  if (env.ENVY_PASSPHRASE) {
    const hint = "correct ENVY_PASSPHRASE, or unset it to be asked on a terminal";
    throw new EnvyError("KEY_UNAVAILABLE", "ENVY_PASSPHRASE: wrong passphrase", hint);
  }
  throw new EnvyError("KEY_UNAVAILABLE", "no passphrase was given", "set ENVY_PASSPHRASE, or run envy on a terminal");
}

/** Opens one slot without asking anyone. Resolves to the data key, or to the reason why not. */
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

/** The data key, and the slot that gave it. */
export interface Unlocked<S extends Slot> {
  key: DataKey;
  slot: S;
}

async function askPassphrase<S extends Slot>(
  keyId: string,
  slots: S[],
  { ui }: Access,
): Promise<Unlocked<S> | "wrong" | undefined> {
  for (let tries = 0; tries < PASSPHRASE_TRIES; tries++) {
    const passphrase = await ui.askSecret(tries === 0 ? "envy passphrase: " : "Wrong passphrase. Try again: ");
    if (passphrase === undefined) return undefined;
    for (const slot of slots) {
      const key = await openWithPassphrase(keyId, slot, passphrase);
      if (key) return { key, slot };
    }
  }
  return "wrong";
}

/** The next step for a slot that has failed without naming one. */
export function remedy({ kind }: Slot, failure: EnvyError): string {
  if (failure.hint) return failure.hint;
  if (kind === "file") return "if the key file is elsewhere, name it with ENVY_KEY_FILE";
  if (failure instanceof NotHereError)
    return "if another machine or login opens the store, run `envy key add passphrase` there";
  return (
    "log in to the desktop, or start its keyring. To do without it, first run `envy key add passphrase` there, " +
    "or `envy key add file`, after which anyone who can read that file and the store can open the store"
  );
}

/** No slot opens the store. */
export class LockedError extends EnvyError {
  /** Each place was reached and lacks its secret, so the data key may really be lost. */
  readonly mayBeLost: boolean;

  constructor(message: string, hint: string | undefined, mayBeLost: boolean) {
    super("KEY_UNAVAILABLE", message, hint);
    this.mayBeLost = mayBeLost;
  }
}

/** Tries the slots quietly, then asks for a passphrase. Throws a LockedError with every slot's reason. */
export async function unlock<S extends Slot>(keyId: string, slots: S[], access: Access): Promise<Unlocked<S>> {
  const given = Boolean(access.env.ENVY_PASSPHRASE);
  const order = given ? ["passphrase", "file", "keychain"] : ["file", "keychain", "passphrase"];
  const failures: [Slot, EnvyError][] = [];
  for (const slot of order.flatMap((kind) => slots.filter((slot) => slot.kind === kind))) {
    const result = await trySlot(keyId, slot, access);
    if (result instanceof DataKey) return { key: result, slot };
    failures.push([slot, result]);
  }
  const askable = given ? [] : slots.filter((slot) => slot.kind === "passphrase");
  const answer = askable.length > 0 ? await askPassphrase(keyId, askable, access) : undefined;
  if (answer === "wrong")
    throw new LockedError("wrong passphrase", "try again, and check the keyboard's layout", false);
  if (answer) return answer;
  const reasons = [...new Set(failures.map(([, failure]) => failure.message))].join("; ");
  const passing = failures.filter(([, failure]) => !(failure instanceof NotHereError));
  const likeliest = passing.find(([, failure]) => failure.hint) ?? passing[0] ?? failures[0];
  const message = reasons || "there is no keychain, file or passphrase slot";
  throw new LockedError(message, likeliest && remedy(...likeliest), passing.length === 0);
}

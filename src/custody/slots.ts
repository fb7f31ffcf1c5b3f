/** Adding, removing and recovering key slots. */
import { existsSync, statSync } from "node:fs";
import { EnvyError } from "../base/errors";
import { inputName } from "../base/files";
import { expandHome, namedKeyFile } from "../base/paths";
import type { Slot, SlotKind } from "../keys/access";
import { discardSecret } from "../keys/discard";
import { makeFileSlot, makeFirstSlot, makeKeychainSlot, makePassphraseSlot, makeRecoverySlot } from "../keys/enroll";
import { NoKeychainError, SERVICE } from "../keys/keychain";
import { askNewPassphrase } from "../keys/passphrase";
import { newRecoveryCode, parseRecoveryCode } from "../keys/recovery";
import { DataKey } from "../keys/seal";
import { NotHereError, openWithPassphrase, trySlot, unlock } from "../keys/unlock";
import { now } from "../store/changes";
import { addSlot, deleteSlot, getKeyId, getSlots, markMissed, type SlotRow } from "../store/slots";
import type { Vault } from "../vault/vault";

export interface SlotInputs {
  /** A new passphrase, where one was given in a file. */
  passphrase?: string;
  /** Hands a new recovery code over. It runs before the commit, so a code that counts has always been shown. */
  showCode: (code: string) => void;
}

export function whereSecretIs({ kind, detail }: Slot): string {
  if (kind === "keychain") return `OS keychain, service ${SERVICE}, account ${detail}`;
  if (kind === "passphrase") return "a prompt, or ENVY_PASSPHRASE";
  return kind === "recovery" ? "the code on paper" : detail;
}

/** None where there is no store. */
export function listSlots(vault: Vault): SlotRow[] {
  return vault.read(getSlots);
}

export function slotsChanged(): EnvyError {
  return new EnvyError("CONFLICT", "nothing was changed: another process changed the slots meanwhile", "run it again");
}

async function isCurrentPassphrase(vault: Vault, passphrase: string): Promise<boolean> {
  const { keyId, slots } = vault.slots();
  for (const slot of slots) {
    if (slot.kind === "passphrase" && (await openWithPassphrase(keyId, slot, passphrase))) return true;
  }
  return false;
}

/** A passphrase that opens no slot yet: the given one, or else a typed one. */
export async function newPassphrase(vault: Vault, given: string | undefined, prompt: string): Promise<string> {
  const hint = "give a new one with --passphrase-file FILE";
  const passphrase = given ?? (await askNewPassphrase(vault.ui, prompt, hint));
  if (await isCurrentPassphrase(vault, passphrase)) {
    throw new EnvyError("INVALID", "that passphrase opens the store already", "choose another");
  }
  return passphrase;
}

/** After a failed write: deletes the secrets of those new slots that are certainly not in the store. */
export async function discardUnused(vault: Vault, keyId: string, made: Slot[]): Promise<void> {
  let stored: SlotRow[];
  try {
    stored = vault.read(getSlots);
  } catch {
    return;
  }
  for (const slot of made) await discardSecret(keyId, slot, vault.access, stored);
}

async function insertSlot(vault: Vault, key: DataKey, slot: Slot, missed: SlotRow[] = []): Promise<SlotRow> {
  const row = { ...slot, created: now() };
  try {
    return await vault.write(async (db) => () => {
      if (getKeyId(db) !== key.id) throw slotsChanged();
      for (const { id } of missed) markMissed(db, id);
      return { ...row, id: addSlot(db, row) };
    });
  } catch (error) {
    await discardUnused(vault, key.id, [slot]);
    throw error;
  }
}

/** The slot records the path, so what is read from it must be there the next time too. */
function checkKeyFilePath(path: string): void {
  const isStream = path === "-" || /^\/(dev\/(stdin|fd\/)|proc\/self\/)/.test(path);
  if (!isStream && (!existsSync(path) || statSync(path).isFile())) return;
  const hint = "name a regular file, or one that does not exist yet";
  throw new EnvyError(
    "INVALID",
    `${inputName(path)}: cannot be a key file, because envy could not read it again`,
    hint,
  );
}

export async function addKeySlot(vault: Vault, kind: SlotKind, inputs: SlotInputs, path?: string): Promise<SlotRow> {
  const named = path && expandHome(path, "the key file", vault.access.env);
  if (named) checkKeyFilePath(named);
  await vault.create();
  const key = await vault.unlock();
  if (kind === "keychain") return insertSlot(vault, key, await makeKeychainSlot(key, vault.access));
  if (kind === "file") {
    return insertSlot(vault, key, await makeFileSlot(key, vault.access, named ?? namedKeyFile(vault.access.env)));
  }
  if (kind === "passphrase") {
    // Once there is a passphrase slot, ENVY_PASSPHRASE is for opening it, even when it is stale or mistyped.
    const isFirst = vault.slots().slots.every((slot) => slot.kind !== kind);
    const given = inputs.passphrase ?? ((isFirst && vault.access.env.ENVY_PASSPHRASE) || undefined);
    const passphrase = await newPassphrase(vault, given, "New passphrase");
    return insertSlot(vault, key, await makePassphraseSlot(key, passphrase));
  }
  const code = newRecoveryCode();
  const slot = await makeRecoverySlot(key, code);
  inputs.showCode(code);
  return insertSlot(vault, key, slot);
}

function findSlot(slots: SlotRow[], name: string): SlotRow {
  const [slot, another] = slots.filter(({ id, kind }) => String(id) === name || kind === name);
  if (!slot) throw new EnvyError("NOT_FOUND", "no such slot", "`envy key list` shows their numbers");
  if (another) {
    throw new EnvyError("CONFLICT", `there are several ${slot.kind} slots`, "give a number from `envy key list`");
  }
  return slot;
}

/** Removes a slot, given by number or by kind, once one of the others has opened the store. */
export async function removeKeySlot(vault: Vault, name: string): Promise<SlotRow> {
  const { keyId, slots } = vault.slots();
  const slot = findSlot(slots, name);
  const others = slots.filter((other) => other !== slot);
  await unlock(keyId, others, vault.access).catch((error: unknown) => {
    if (!(error instanceof EnvyError) || error.code !== "KEY_UNAVAILABLE") throw error;
    const why = others.every(({ kind }) => kind === "recovery") ? "" : ` (${error.message})`;
    throw new EnvyError(
      "CONFLICT",
      `slot ${slot.id} stays: no other slot opens the store here${why}`,
      "add one with `envy key add`",
    );
  });
  await vault.write(async (db) => () => {
    // Two removals at once must not each count on the other's slot.
    if (!Bun.deepEquals(getSlots(db), slots)) throw slotsChanged();
    deleteSlot(db, slot.id);
  });
  await discardSecret(keyId, slot, vault.access, others, true);
  return slot;
}

async function openWithCode(keyId: string, slots: SlotRow[], code: string): Promise<DataKey | undefined> {
  const secret = parseRecoveryCode(code);
  let key: DataKey | undefined;
  for (const { kind, wrapped } of slots) {
    if (kind === "recovery") key ??= await DataKey.unwrap(keyId, kind, secret, wrapped);
  }
  return key;
}

/** What became of a write of slots that ended in an error. A commit whose last sync fails has been made all the same. */
export type Aftermath = "unchanged" | "saved" | "overtaken" | "unreadable";

/** Reads that from the store. `before` are its slots from before the write, and `code` is the new recovery code. */
export async function aftermath(vault: Vault, before: SlotRow[], code: string): Promise<Aftermath> {
  try {
    const { keyId, slots } = vault.slots();
    if (await openWithCode(keyId, slots, code)) return "saved";
    return before.every((old) => slots.some((slot) => Bun.deepEquals(slot, old))) ? "unchanged" : "overtaken";
  } catch {
    return "unreadable";
  }
}

/**
 * Opens the store with a recovery code, and adds an everyday slot. Those whose secret is not here are only marked as
 * missed: from here, a lost keychain looks just like that of another machine which shares the store.
 */
export async function recover(vault: Vault, code: string): Promise<{ added: SlotRow; missed: SlotRow[] }> {
  const { keyId, slots } = vault.slots();
  const key = await openWithCode(keyId, slots, code);
  if (!key) {
    throw new EnvyError(
      "KEY_UNAVAILABLE",
      "this recovery code does not open the store",
      "a rotation replaces the code: use the one that was current when this file was last written",
    );
  }
  const slot = await makeFirstSlot(key, vault.access);
  const missed: SlotRow[] = [];
  for (const old of slots) {
    // A file that the user named may only be on a drive that is not plugged in.
    if (old.owner === "" && (old.kind !== "file" || old.detail !== slot.detail)) continue;
    const result = await trySlot(keyId, old, vault.access);
    if (result instanceof NotHereError || result instanceof NoKeychainError) missed.push(old);
  }
  return { added: await insertSlot(vault, key, slot, missed), missed };
}

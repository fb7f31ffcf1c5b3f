/**
 * A new data key. New secrets are put beside the old ones, one transaction switches over, and only then are the old
 * ones deleted. Killed at any point, the store opens wholly as before or wholly as after.
 */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { sameFile } from "../base/files";
import { count } from "../base/text";
import { mapInBatches } from "../base/ui";
import type { Slot } from "../keys/access";
import { discardSecret } from "../keys/discard";
import { makeFileSlot, makeKeychainSlot, makePassphraseSlot, makeRecoverySlot } from "../keys/enroll";
import { newSecret, prependSecret, removeSecret } from "../keys/keyfile";
import { newRecoveryCode } from "../keys/recovery";
import { DataKey, damagedValue } from "../keys/seal";
import { filesOpening, trySlot } from "../keys/unlock";
import { now } from "../store/changes";
import { eraseEarlier, getAllEarlier, resealEarlier } from "../store/history";
import { deleteIdentity, getIdentities, putIdentity } from "../store/identities";
import { requireIntact } from "../store/integrity";
import { addSlot, getKeyId, getSlots, type SlotRow, setKeyId } from "../store/slots";
import { getAllVariables, putVariable, type VariableRow } from "../store/variables";
import type { Vault } from "../vault/vault";
import { discardUnused, newPassphrase, type SlotInputs, slotsChanged } from "./slots";

/** A slot that cannot be reached from here could not be given its new secret, and would be lost. */
async function checkReachable(vault: Vault, keyId: string, slots: SlotRow[]): Promise<void> {
  for (const slot of slots) {
    if (slot.kind === "passphrase" || slot.kind === "recovery") continue;
    const result = await trySlot(keyId, slot, vault.access);
    if (result instanceof DataKey) continue;
    const hint = `rotate where that slot opens, or give it up with \`envy key remove ${slot.id}\``;
    throw new EnvyError("KEY_UNAVAILABLE", `cannot renew slot ${slot.id}: ${result.message}`, hint);
  }
}

/** A line that this rotation has put into a key file of the user's. */
interface AddedLine {
  path: string;
  secret: string;
}

async function renewFileSlot(
  { access }: Vault,
  keyId: string,
  slot: Slot,
  fresh: DataKey,
  added: AddedLine[],
): Promise<Slot> {
  const files = await filesOpening(keyId, slot, access);
  const named = access.env.ENVY_KEY_FILE;
  if (slot.owner && !files.some((path) => named && sameFile(path, named))) {
    return makeFileSlot(fresh, access, undefined);
  }
  // Scripts know these files by their paths, so the new secret must go into the same ones.
  const secret = newSecret();
  for (const path of files) {
    prependSecret(path, secret);
    added.push({ path, secret });
  }
  return makeFileSlot(fresh, access, files.some((path) => sameFile(path, slot.detail)) ? slot.detail : files[0]);
}

/** After a failed rotation. An unused line does no harm, so a failure here is not worth hiding the first one for. */
function takeBack(vault: Vault, fresh: DataKey, added: AddedLine[]): void {
  try {
    if (vault.read(getKeyId) !== fresh.id) for (const { path, secret } of added) removeSecret(path, secret);
  } catch {}
}

/** Plans the re-sealing of every row. A damaged value stops it; damaged history could never be used, and goes. */
async function reseal(vault: Vault, db: Database, old: DataKey, fresh: DataKey): Promise<() => number> {
  const again = <Row extends VariableRow>(rows: Row[]): Promise<[Row, Row | undefined][]> =>
    mapInBatches(vault.ui, "re-sealing", rows, async (row) => {
      const value = await old.unsealValue(row);
      return [row, value === undefined ? undefined : { ...row, ...(await fresh.sealValue(row, value, row.modified)) }];
    });
  const variables = await again(getAllVariables(db));
  for (const [row, resealed] of variables) if (!resealed) throw damagedValue(row);
  const earlier = await again(getAllEarlier(db));
  const identities = await Promise.all(
    getIdentities(db).map(async ({ recipient, sealed }) => {
      const identity = await old.unsealIdentity(recipient, sealed);
      return { recipient, sealed: identity === undefined ? undefined : await fresh.sealIdentity(recipient, identity) };
    }),
  );
  return () => {
    vault.ui.progress("saving");
    for (const [, row] of variables) putVariable(db, row as VariableRow);
    for (const [row, resealed] of earlier) {
      if (resealed) resealEarlier(db, resealed);
      else eraseEarlier(db, row);
    }
    for (const { recipient, sealed } of identities) {
      if (sealed) putIdentity(db, { recipient, sealed });
      else deleteIdentity(db, recipient);
    }
    return earlier.filter(([, resealed]) => !resealed).length + identities.filter(({ sealed }) => !sealed).length;
  };
}

export async function rotate(vault: Vault, inputs: SlotInputs): Promise<void> {
  const old = await vault.unlock();
  const { keyId, slots } = vault.slots();
  if (keyId !== old.id) throw slotsChanged();
  await checkReachable(vault, keyId, slots);

  const fresh = await DataKey.generate();
  const renewed = new Map<number, Slot>();
  const codes: string[] = [];
  const added: AddedLine[] = [];
  let erased: number;
  try {
    // Whatever needs a person comes first, before anything is written and without the write lock.
    for (const { id, kind } of slots) {
      if (kind === "passphrase") {
        const passphrase = await newPassphrase(vault, inputs.passphrase, `New passphrase for slot ${id}`);
        renewed.set(id, await makePassphraseSlot(fresh, passphrase));
      } else if (kind === "recovery") {
        codes.push(newRecoveryCode());
        renewed.set(id, await makeRecoverySlot(fresh, codes.at(-1) as string));
      }
    }
    for (const { id, kind } of slots) {
      if (kind === "keychain") renewed.set(id, await makeKeychainSlot(fresh, vault.access));
    }
    erased = await vault.write(async (db) => {
      if (!Bun.deepEquals(getSlots(db), slots)) throw slotsChanged();
      requireIntact(db);
      const save = await reseal(vault, db, old, fresh);
      // Under the lock, so that two rotations cannot rewrite one key file at once.
      for (const slot of slots) {
        if (slot.kind === "file") renewed.set(slot.id, await renewFileSlot(vault, keyId, slot, fresh, added));
      }
      return () => {
        setKeyId(db, fresh.id);
        for (const [id, slot] of renewed) addSlot(db, { ...slot, created: now() }, id);
        const damaged = save();
        codes.forEach(inputs.showCode);
        return damaged;
      };
    });
  } catch (error) {
    takeBack(vault, fresh, added);
    await discardUnused(vault, fresh.id, [...renewed.values()]);
    throw error;
  }
  for (const slot of slots) await discardSecret(keyId, slot, vault.access, [...renewed.values()]);
  for (const { path } of added) {
    vault.ui.notice(`${path}: the new secret is its first line; the rest stays, in case another store uses this file`);
  }
  if (erased > 0) {
    vault.ui.notice(`erased ${count(erased, "damaged item")} of history or identity that could not be re-sealed`);
  }
}

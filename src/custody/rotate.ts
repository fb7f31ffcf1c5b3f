import { EnvyError } from "../base/errors";
import { sameFile } from "../base/files";
import { namedKeyFile } from "../base/paths";
import { count, listed } from "../base/text";
import type { Slot } from "../keys/access";
import { discardSecret } from "../keys/discard";
import { makeFileSlot, makeKeychainSlot, makeOwnFileSlot, makePassphraseSlot, makeRecoverySlot } from "../keys/enroll";
import { newSecret, prependSecret, removeSecret } from "../keys/keyfile";
import { newRecoveryCode } from "../keys/recovery";
import { DataKey } from "../keys/seal";
import { filesOpening, trySlot } from "../keys/unlock";
import { now } from "../store/changes";
import { scrub } from "../store/erase";
import { requireIntact } from "../store/integrity";
import { addSlot, deleteSlot, getKeyId, getMissedSlots, getSlots, type SlotRow, setKeyId } from "../store/slots";
import type { Vault } from "../vault/vault";
import { planOwnIdentity } from "./identity";
import { reseal } from "./reseal";
import { discardUnused, newPassphrase, type SlotInputs, slotsChanged } from "./slots";

/**
 * A slot that cannot be reached from here could not be given its new secret, and so stops the rotation. Only those that
 * a recovery has missed are given up: their machine may be gone, and if it is not, the new code lets it in again.
 */
async function slotsToGiveUp(vault: Vault, keyId: string, slots: SlotRow[]): Promise<SlotRow[]> {
  const missed = slots.some(({ kind }) => kind === "recovery") ? vault.read(getMissedSlots) : [];
  const givenUp: SlotRow[] = [];
  for (const slot of slots) {
    if (slot.kind === "passphrase" || slot.kind === "recovery") continue;
    const result = await trySlot(keyId, slot, vault.access);
    if (result instanceof DataKey) continue;
    const hint = `rotate where all slots open; on a store that machines share, \`envy key remove ${slot.id}\`, rotate, and run \`envy key recover\` on the other`;
    if (missed.includes(slot.id)) givenUp.push(slot);
    else throw new EnvyError("KEY_UNAVAILABLE", `cannot renew slot ${slot.id}: ${result.message}`, hint);
  }
  return givenUp;
}

const UNCONFIRMED =
  "the store has its new data key, which no old passphrase or recovery code opens; but the disk did not confirm that, so keep the old ones too until `envy key rotate` succeeds";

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
  const named = namedKeyFile(access.env);
  if (slot.owner && !files.some((path) => named && sameFile(path, named))) {
    return makeOwnFileSlot(fresh, access, files[0]);
  }
  // Scripts know these files by their paths, so the new secret must go into the same ones.
  const secret = newSecret();
  for (const path of files) {
    added.push({ path, secret });
    prependSecret(path, secret);
  }
  return makeFileSlot(fresh, access, files.some((path) => sameFile(path, slot.detail)) ? slot.detail : files[0]);
}

/** After a failed rotation. It goes by what the store shows, and does not hide the first failure behind its own. */
function tidyUp(vault: Vault, fresh: DataKey, added: AddedLine[]): void {
  try {
    if (vault.read(getKeyId) !== fresh.id) for (const { path, secret } of added) removeSecret(path, secret);
    else vault.ui.notice(UNCONFIRMED);
  } catch {}
}

/** With `newIdentity`, the store also gets a new age identity of its own. */
export async function rotate(vault: Vault, inputs: SlotInputs, newIdentity = false): Promise<void> {
  const old = await vault.unlock();
  const { keyId, slots: all } = vault.slots();
  if (keyId !== old.id) throw slotsChanged();
  const givenUp = await slotsToGiveUp(vault, keyId, all);
  const slots = all.filter((slot) => !givenUp.includes(slot));

  const fresh = await DataKey.generate();
  const renewed = new Map<number, Slot>();
  const codes: string[] = [];
  const added: AddedLine[] = [];
  let erased: string[];
  let recipient: string | undefined;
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
      if (!Bun.deepEquals(getSlots(db), all)) throw slotsChanged();
      requireIntact(db);
      const save = await reseal(vault, db, old, fresh);
      const saveIdentity = await planOwnIdentity(db, fresh, newIdentity);
      // Under the lock, so that two rotations cannot rewrite one key file at once.
      for (const slot of slots) {
        if (slot.kind === "file") renewed.set(slot.id, await renewFileSlot(vault, keyId, slot, fresh, added));
      }
      return () => {
        setKeyId(db, fresh.id);
        for (const { id } of all) deleteSlot(db, id);
        for (const [id, slot] of renewed) addSlot(db, { ...slot, created: now() }, id);
        const damaged = save();
        recipient = saveIdentity();
        scrub(db);
        codes.forEach(inputs.showCode);
        return damaged;
      };
    });
  } catch (error) {
    tidyUp(vault, fresh, added);
    await discardUnused(vault, fresh.id, [...renewed.values()]);
    throw error;
  }
  for (const slot of slots) await discardSecret(keyId, slot, vault.access, [...renewed.values()]);
  for (const { path } of added) {
    vault.ui.notice(`${path}: the new secret is its first line; the rest stays, in case another store uses this file`);
  }
  for (const { id, kind } of givenUp) {
    const wayBack = "if another machine used it, run `envy key recover` there with the new code";
    vault.ui.notice(`removed slot ${id} (${kind}), which has not opened the store since the recovery; ${wayBack}`);
  }
  if (recipient) vault.ui.notice(`the store's recipient is now ${recipient}; give it to those who send you files`);
  if (erased.length > 0) {
    vault.ui.notice(`erased ${count(erased.length, "damaged item")} that could not be re-sealed: ${listed(erased)}`);
  }
}

/** What doctor says of each slot. One that does not open here is a fault only if none does. */
import type { EnvyError } from "../base/errors";
import { type Finding, finding } from "../base/finding";
import { isErasedAtLogout, NoKeychainError } from "../keys/keychain";
import { DataKey } from "../keys/seal";
import { NotHereError, remedy, trySlot, unlock } from "../keys/unlock";
import type { SlotRow } from "../store/slots";
import type { Vault } from "../vault/vault";
import { whereSecretIs } from "./slots";

/** `restore` is the way back for a store that has no recovery code. */
export async function checkSlots(
  vault: Vault,
  keyId: string,
  slots: SlotRow[],
  restore: string,
): Promise<[Finding[], DataKey | undefined]> {
  const results: (DataKey | EnvyError)[] = [];
  for (const slot of slots) results.push(await trySlot(keyId, slot, vault.access));
  let key = results.find((result) => result instanceof DataKey);
  for (const [i, slot] of slots.entries()) {
    if (key || slot.kind !== "passphrase") continue;
    key = (await unlock(keyId, [slot], vault.access).catch(() => undefined))?.key;
    if (key) results[i] = key;
  }
  const hasOwnSlot = slots.some(({ owner }, i) => owner !== "" && results[i] instanceof DataKey);
  const hasCode = slots.some(({ kind }) => kind === "recovery");
  const wayBack = hasCode ? "envy key recover" : restore;
  const fleeting = new Set<SlotRow>();
  for (const [i, slot] of slots.entries()) {
    if (slot.kind !== "keychain" || !(results[i] instanceof DataKey)) continue;
    if (await isErasedAtLogout(vault.access.env, vault.ui, slot.detail)) fleeting.add(slot);
  }
  const findings = slots.map((slot, i) => {
    const name = `slot ${slot.id} (${slot.kind})`;
    const result = results[i] as DataKey | EnvyError;
    if (fleeting.has(slot)) {
      const fix = "envy key rotate  # before you log out, once a lasting keyring is the default";
      return finding("slots", "fault", `${name} is in the session's keyring, which is erased at logout`, fix);
    }
    if (result instanceof DataKey) return finding("slots", "ok", `${name} opens the store: ${whereSecretIs(slot)}`);
    const untried =
      slot.kind === "recovery" || (slot.kind === "passphrase" && key && !vault.access.env.ENVY_PASSPHRASE);
    if (untried) return finding("slots", "ok", `${name} is there; it was not tried`);
    const notHere = result instanceof NotHereError;
    const message = `${name}: ${result.message}`;
    if (!key) {
      const fix = notHere && hasCode ? wayBack : `${remedy(slot, result)}; if its secret is lost: ${wayBack}`;
      return finding("slots", "fault", message, fix);
    }
    const remove = `envy key remove ${slot.id}`;
    if (hasOwnSlot && slot.owner !== "" && (notHere || result instanceof NoKeychainError)) {
      return finding("slots", "ok", `${name} is for another machine or login; if that is gone, \`${remove}\``);
    }
    return finding(
      "slots",
      "warning",
      message,
      notHere ? `${remove}  # only if no other machine or drive has it` : remedy(slot, result),
    );
  });
  if (!key && findings.every(({ status }) => status === "ok")) {
    findings.push(finding("slots", "fault", "there is no keychain, file or passphrase slot", wayBack));
  }
  return [findings, key];
}

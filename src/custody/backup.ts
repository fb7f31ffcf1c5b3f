import { statSync } from "node:fs";
import { EnvyError } from "../base/errors";
import { inputName, readInput } from "../base/files";
import { hasAgeHeader, isAgeFile } from "../formats/age-file";
import { type Backup, formatBackup, parseBackup } from "../formats/backup";
import { type MergeCounts, merge } from "../realms/merge";
import { getIdentities, putIdentity } from "../store/identities";
import { requireIntact } from "../store/integrity";
import { getAllVariables, getRealms } from "../store/variables";
import type { OnDiffering } from "../vault/update";
import type { Vault } from "../vault/vault";
import { sealIdentity, unsealIdentities } from "./identity";

/** A backup holds every realm, so it may be far larger than other input. What `backup` writes, `restore` reads. */
const MAX_BACKUP_BYTES = 1024 * 1024 * 1024;
/** Leaves room for age's overhead, and for armour that someone adds. */
const MAX_PLAIN_BYTES = MAX_BACKUP_BYTES / 2;

/** Refuses recipients that are all sealed in the store itself: losing it would lose the backup too. */
export function checkBackupRecipients(vault: Vault, recipients: string[]): void {
  const own = vault.read(getIdentities).map(({ recipient }) => recipient);
  if (!recipients.every((recipient) => own.includes(recipient.toLowerCase()))) return;
  const message = "a backup addressed only to this store's own identity would be lost with the store";
  throw new EnvyError("INVALID", message, "add another --to, or use a passphrase");
}

/** Everything but history and slots, as JSON text. */
export async function exportBackup(vault: Vault): Promise<{ text: string; variables: number }> {
  const [stored, key] = await vault.readSealed((db) => {
    requireIntact(db);
    return { realms: getRealms(db), rows: getAllVariables(db), identities: getIdentities(db) };
  });
  const values = await vault.unseal(key, stored.rows);
  const realms: Backup["realms"] = new Map(stored.realms.map((realm) => [realm, new Map()]));
  stored.rows.forEach(({ realm, key, modified }, i) => {
    realms.set(realm, (realms.get(realm) ?? new Map()).set(key, { value: values[i], modified }));
  });
  const text = formatBackup({ realms, identities: await unsealIdentities(key, stored.identities) });
  if (Buffer.byteLength(text) > MAX_PLAIN_BYTES) {
    throw new EnvyError("INVALID", "the backup would be larger than 512 MiB");
  }
  return { text, variables: values.length };
}

/** A backup without variables, as from a wrong ENVY_DIR, must not replace a larger file. */
export function refuseEmptyOver(path: string, backup: Uint8Array): void {
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) <= backup.length) return;
  const hint = "to bring that backup in, use `envy restore`; otherwise check ENVY_DIR, or name another file";
  throw new EnvyError("CONFLICT", `${path}: will not be replaced by the backup of a store without variables`, hint);
}

export function readBackupFile(path: string): Buffer {
  const notAge = new EnvyError("INVALID", `${inputName(path)}: not an age file, so not a backup`);
  const file = readInput(path, MAX_BACKUP_BYTES, undefined, (start) => {
    if (!hasAgeHeader(start)) throw notAge;
  });
  if (!isAgeFile(file)) throw notAge;
  return file;
}

/** The backup's first identity becomes the store's own if it has none; otherwise it is kept for opening files. */
export function restoreBackup(vault: Vault, json: Uint8Array, onDiffering: OnDiffering): Promise<MergeCounts> {
  const { realms, identities } = parseBackup(json);
  const entries = [...realms].flatMap(([realm, saved]) =>
    Array.from(saved, ([key, item]) => ({ realm, key, ...item })),
  );
  return merge(vault, "restore", { realms: [...realms.keys()], entries }, onDiffering, async (db, key) => {
    const rows = await Promise.all(identities.map((identity) => sealIdentity(key, identity)));
    return () => {
      for (const row of rows) putIdentity(db, row);
    };
  });
}

/** The store's age identity, to which others send realms. It is sealed like a value. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { newIdentity, recipientOf } from "../keys/age";
import type { DataKey } from "../keys/seal";
import { getIdentities, type IdentityRow, putIdentity, putOwnIdentity } from "../store/identities";
import type { Vault } from "../vault/vault";

export async function sealIdentity(key: DataKey, identity: string): Promise<IdentityRow> {
  const recipient = await recipientOf(identity);
  if (recipient === undefined) throw new EnvyError("INVALID", "an identity in the backup is not an age identity");
  return { recipient, sealed: await key.sealItem("identity", recipient, identity) };
}

export function unsealIdentities(key: DataKey, rows: IdentityRow[]): Promise<string[]> {
  return Promise.all(
    rows.map(async ({ recipient, sealed }) => {
      const identity = await key.unsealItem("identity", recipient, sealed);
      if (identity !== undefined) return identity.toString();
      const hint = "restore a backup that has it, or erase it with `envy key rotate`";
      throw new EnvyError("DAMAGED", "the store's age identity is damaged or tampered with", hint);
    }),
  );
}

/** Its own identity and those that it has retired or that came with backups; none if there is no store. */
export async function storeIdentities(vault: Vault): Promise<string[]> {
  if (vault.read(getIdentities).length === 0) return [];
  const [rows, key] = await vault.readSealed(getIdentities);
  return unsealIdentities(key, rows);
}

/** Makes the identity on first use. The recipient is taken from the sealed identity, so it cannot be swapped. */
export async function storeRecipient(vault: Vault): Promise<string> {
  if (vault.read(getIdentities).length === 0) {
    await vault.create();
    await vault.writeSealed(async (db, key) => {
      const row = await sealIdentity(key, await newIdentity());
      return () => getIdentities(db).length === 0 && putIdentity(db, row);
    });
  }
  const [own] = await storeIdentities(vault);
  return (await recipientOf(own as string)) as string;
}

/**
 * For a rotation: what this returns gives the store a new identity of its own, if that is `wanted`, and returns its
 * recipient. It also does so where the rotation has erased a damaged one, or a retired identity would take its place.
 */
export async function planOwnIdentity(db: Database, key: DataKey, wanted: boolean): Promise<() => string | undefined> {
  const [own, retired] = getIdentities(db);
  if (!wanted && !retired) return () => undefined;
  const row = await sealIdentity(key, await newIdentity());
  return () => {
    if (!wanted && getIdentities(db)[0]?.recipient === own?.recipient) return undefined;
    putOwnIdentity(db, row);
    return row.recipient;
  };
}

import type { Edit } from "../base/change";
import type { Variables } from "../base/names";
import { applyDraft } from "../store/changes";
import { newValuesOf, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";

export function randomValue(bytes: number): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(bytes))).toString("base64url");
}

/** As one change. A random value must not replace a real one by accident, so a key that exists is a CONFLICT. */
export async function storeGenerated(vault: Vault, realm: string, variables: Variables): Promise<Edit[]> {
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const { put } = await sealValues(vault, db, key, newValuesOf(realm, variables), "refuse", "--force replaces it");
    return () => applyDraft(db, "add", { put, addRealms: [realm] });
  });
}

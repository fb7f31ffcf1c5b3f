import type { Edit } from "../base/change";
import { applyDraft } from "../store/changes";
import { sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";

export function randomValue(bytes: number): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(bytes))).toString("base64url");
}

/** Gives each key a random value, as one change. Without `force`, a key that exists is a CONFLICT. */
export async function generate(
  vault: Vault,
  realm: string,
  keys: string[],
  bytes: number,
  force: boolean,
): Promise<Edit[]> {
  const values = keys.map((key) => ({ realm, key, value: randomValue(bytes) }));
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const { put } = await sealValues(vault, db, key, values, force ? "overwrite" : "refuse", "--force replaces it");
    return () => applyDraft(db, "add", { put, addRealms: [realm] });
  });
}

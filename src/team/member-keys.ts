/** This store's keys as a member. They are sealed like values, and serve in every team that it joins by an invite. */
import { getMember, putMember, type SealedRow } from "../store/teams";
import type { Vault } from "../vault/vault";
import { type MemberKeys, newMemberKeys } from "./format/invites";
import { damaged } from "./record-format";

export function ownId(vault: Vault): string | undefined {
  return vault.read(getMember)?.name;
}

/** This store's keys, which are made on first use. */
export async function ownKeys(vault: Vault): Promise<MemberKeys> {
  if (!ownId(vault)) {
    const keys = await newMemberKeys();
    await vault.create();
    await vault.writeSealed(async (db, key) => {
      const sealed = await key.sealItem("member", keys.id, JSON.stringify(keys));
      return () => getMember(db) ?? putMember(db, { name: keys.id, sealed });
    });
  }
  const [row, key] = await vault.readSealed((db) => getMember(db) as SealedRow);
  const plain = await key.unsealItem("member", row.name, row.sealed);
  if (!plain) throw damaged("this store's member keys are");
  return JSON.parse(plain.toString());
}

/** Which team a realm is in. This needs no key. */
import { getSharedInLastChange, teamOfRealm } from "../store/teams";
import type { Vault } from "../vault/vault";

export function teamOf(vault: Vault, realm: string): string | undefined {
  return vault.read((db) => teamOfRealm(db, realm));
}

/** The shared realms that the latest change touched, each with its team. */
export function sharedInLastChange(vault: Vault): [realm: string, team: string][] {
  return vault.read(getSharedInLastChange);
}

/** Which team a realm is in. This needs no key. */
import { findPlace } from "../project/finding/place";
import { getTeamsInLastChange, teamOfRealm } from "../store/teams";
import type { Vault } from "../vault/vault";

export function teamOf(vault: Vault, realm: string): string | undefined {
  return vault.read((db) => teamOfRealm(db, realm));
}

/** The teams whose realms the latest change touched. */
export function teamsInLastChange(vault: Vault): string[] {
  return vault.read(getTeamsInLastChange);
}

/** The teams that have a realm of the project around `directory`, in any environment. */
export function teamsAt(vault: Vault, directory: string): string[] {
  return vault.read((db) => {
    const realms = findPlace(db, directory)?.links.flatMap(({ realms }) => realms) ?? [];
    return [...new Set(realms.flatMap((realm) => teamOfRealm(db, realm) ?? []))];
  });
}

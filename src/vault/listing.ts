import type { Database } from "bun:sqlite";
import type { Metadata, VariableRow } from "../base/value";
import { getTeamNames } from "../store/teams";
import { getKeys, getMetadata, getRealms, getVariable, getVariables, hasRealm } from "../store/variables";
import { realmOf, requireRealm, type Selection } from "./select";
import { fetchRows } from "./values";
import type { Vault } from "./vault";

/** What the store knows about one variable. */
export interface VariableInfo {
  key: string;
  /** When the value last changed, to the second. */
  modified: Date;
  /** The value's length in UTF-8 bytes. */
  size: number;
  /** A keyed hash in hex: equal for equal values in one store, until its data key is rotated. */
  hash: string;
  /** Present only if asked for. */
  value?: string;
}

function describe({ key, modified, size, hash }: Metadata): VariableInfo {
  return { key, modified: new Date(modified * 1000), size, hash: String(hash) };
}

function rowsIfAny(db: Database, { realm, key }: Selection): VariableRow[] {
  if (key === undefined) return getVariables(db, realm);
  const row = getVariable(db, { realm, key });
  return row ? [row] : [];
}

/** Sorted by key; a missing key lists nothing. Without `values`, this does not need the data key. */
export async function listSelected(
  vault: Vault,
  select: (db: Database) => Selection,
  values: boolean,
): Promise<VariableInfo[]> {
  if (!values) {
    return vault.read((db) => {
      const selection = select(db);
      return (selection.key === undefined ? getMetadata(db, selection.realm) : rowsIfAny(db, selection)).map(describe);
    });
  }
  const found = await fetchRows(vault, (db) => rowsIfAny(db, select(db)));
  return found.map(([row, value]) => ({ ...describe(row), value }));
}

export function listRealms(vault: Vault): string[] {
  return vault.read(getRealms);
}

export function listTeams(vault: Vault): string[] {
  return vault.read(getTeamNames);
}

export function realmExists(vault: Vault, realm: string): boolean {
  return vault.read((db) => hasRealm(db, realm));
}

/** Sorted; none for a realm that does not exist. */
export function listKeys(vault: Vault, realm: string): string[] {
  return vault.read((db) => getKeys(db, realm));
}

/** Each `realm/key` that contains `text` in any case, in one realm or in all. */
export function findNames(vault: Vault, text: string, within: string | undefined): string[] {
  const names = vault.read((db) => {
    if (within !== undefined) requireRealm(db, realmOf(within));
    const realms = within === undefined ? getRealms(db) : [realmOf(within)];
    return realms.flatMap((realm) => getKeys(db, realm).map((key) => `${realm}/${key}`));
  });
  return names.filter((name) => name.toLowerCase().includes(text.toLowerCase()));
}

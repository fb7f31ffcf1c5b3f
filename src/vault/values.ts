/** Giving out values. Whatever prints one, or hands one to a program, gets it here, with its references resolved. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { ENVYS_OWN_SECRETS, type Variables } from "../base/names";
import { variableIsLossy } from "../base/raw";
import type { StoredVariables, Value, VariableRow } from "../base/value";
import { getVariables } from "../store/variables";
import { resolvePath, type Selection, selectRows } from "./select";
import { type Caller, openStacks, type Selected } from "./selected";
import type { Vault } from "./vault";

/** What a reference gets for a name that is not stored. */
export const callerVariable: Caller = (name) => {
  const value = Object.hasOwn(process.env, name) && !ENVYS_OWN_SECRETS.includes(name) ? process.env[name] : undefined;
  if (value && variableIsLossy(name, value)) throw new EnvyError("INVALID", `the variable ${name} is not UTF-8 text`);
  return value;
};

/** Several selections, the later winning. `whole` says that they are an environment. */
export async function openSelected(
  vault: Vault,
  select: (db: Database) => Selection[],
  whole = false,
): Promise<Selected> {
  const stackOf = (db: Database): VariableRow[][] => select(db).map((selection) => selectRows(db, selection));
  const [selected] = await openStacks(vault, (db) => [stackOf(db)], { whole });
  return selected as Selected;
}

export async function fetchSelected(vault: Vault, select: (db: Database) => Selection[]): Promise<Variables> {
  return (await openSelected(vault, select)).resolve(callerVariable);
}

/** What `base,dev,ci/TOKEN` selects. */
export function selectionsOf(layers: string, resolve = resolvePath): (db: Database) => Selection[] {
  return (db) => layers.split(",").map((path) => resolve(db, path));
}

export function fetchLayers(vault: Vault, layers: string, resolve = resolvePath): Promise<Variables> {
  return fetchSelected(vault, selectionsOf(layers, resolve));
}

/** Each selected row with the value that `get` gives for it, in their order. */
export async function fetchRows(
  vault: Vault,
  select: (db: Database) => VariableRow[],
): Promise<[VariableRow, string][]> {
  let rows: VariableRow[] = [];
  const all = await openStacks(vault, (db) => {
    rows = select(db);
    return Array.from(Map.groupBy(rows, ({ realm }) => realm).values(), (own) => [own]);
  });
  const byRealm = new Map(all.map((selected) => [selected.winners[0]?.[0].realm, selected.resolve(callerVariable)]));
  return rows.map((row) => [row, byRealm.get(row.realm)?.get(row.key) as string]);
}

/** A realm's values as they are stored, for what must carry the references themselves. */
export async function fetchStored(vault: Vault, realm: string): Promise<StoredVariables> {
  const [rows, key] = await vault.readSealed((db) => getVariables(db, realm));
  const values = await vault.unseal(key, rows);
  return new Map(rows.map((row, i) => [row.key, values[i] as Value]));
}

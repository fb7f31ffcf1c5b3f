/** Giving out values. Whatever prints one, or hands one to a program, gets it here. */
import type { Database } from "bun:sqlite";
import type { Variables } from "../base/names";
import type { VariableRow } from "../store/variables";
import { resolvePath, type Selection, selectRows } from "./select";
import type { Vault } from "./vault";

/** Each selected row with its value, from one state of the store. `intactOnly` leaves out a damaged one, and says so. */
export async function fetchRows(
  vault: Vault,
  select: (db: Database) => VariableRow[],
  intactOnly = false,
): Promise<[VariableRow, string][]> {
  const [rows, key] = await vault.readSealed(select);
  if (intactOnly) return vault.unsealIntact(key, rows);
  const values = await vault.unseal(key, rows);
  return rows.map((row, i) => [row, values[i] as string]);
}

/** The variables of several selections, the later winning. */
export async function fetchSelected(vault: Vault, select: (db: Database) => Selection[]): Promise<Variables> {
  const found = await fetchRows(vault, (db) => {
    const layers = select(db).map((selection) => selectRows(db, selection));
    if (layers.length === 1) return layers[0] as VariableRow[];
    return [...new Map(layers.flat().map((row) => [row.key, row])).values()];
  });
  return new Map(found.map(([{ key }, value]) => [key, value]));
}

/** The variables of `base,dev,ci/TOKEN`. */
export function fetchLayers(vault: Vault, layers: string, resolve = resolvePath): Promise<Variables> {
  return fetchSelected(vault, (db) => layers.split(",").map((path) => resolve(db, path)));
}

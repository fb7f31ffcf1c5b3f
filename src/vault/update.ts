/** From plain values to one change. Every command that stores a value comes through here. */
import type { Database } from "bun:sqlite";
import type { Edit } from "../base/change";
import { EnvyError, within } from "../base/errors";
import { type Address, checkKey, checkRealm, renderAddress, valueFault } from "../base/names";
import { listed } from "../base/text";
import { mapInBatches } from "../base/ui";
import { textOf, type Value, type VariableRow } from "../base/value";
import { piecesOf } from "../formats/references/syntax";
import type { DataKey } from "../keys/seal";
import { applyDraft, type ChangeCommand, type Draft, now } from "../store/changes";
import { getKeys, getVariable } from "../store/variables";
import type { Selection } from "./select";
import type { Vault } from "./vault";

export interface NewValue extends Address {
  value: Value;
  /** Unix seconds; the present if left out. */
  modified?: number;
  /** How it was written in its file. */
  spelling?: string;
}

/** What to do where the store holds a different value. */
export type OnDiffering = "overwrite" | "refuse" | "skip";

export function checkValue(entry: NewValue): void {
  checkRealm(entry.realm);
  checkKey(entry.key);
  const fault = valueFault(textOf(entry.value));
  if (fault) throw new EnvyError("INVALID", `${renderAddress(entry)}: the value ${fault}`);
  within(renderAddress(entry), () => piecesOf(entry.value));
}

export function newValuesOf(
  realm: string,
  variables: ReadonlyMap<string, Value>,
  spellings?: Map<string, string>,
): NewValue[] {
  return Array.from(variables, ([key, value]) => ({ realm, key, value, spelling: spellings?.get(key) }));
}

/** Seals the entries that the store lacks or holds otherwise. An equal value is left alone, unless it is damaged. */
export async function sealValues(
  vault: Vault,
  db: Database,
  key: DataKey,
  entries: NewValue[],
  onDiffering: OnDiffering,
  hint = "use --force to overwrite",
): Promise<{ put: VariableRow[]; skipped: Address[] }> {
  const time = now();
  const compared = await mapInBatches(vault.ui, "sealing", entries, async (entry) => {
    const row = await key.sealValue(entry, entry.value, entry.modified ?? time, entry.spelling);
    const stored = getVariable(db, entry);
    const differs = stored !== undefined && stored.hash !== row.hash;
    const needless = stored !== undefined && !differs && (await key.unsealValue(stored)) !== undefined;
    return { row, differs, needless };
  });
  const skipped = compared.filter(({ differs }) => differs && onDiffering !== "overwrite").map(({ row }) => row);
  if (onDiffering === "refuse" && skipped.length > 0) {
    const names = listed(skipped.map(renderAddress));
    throw new EnvyError("CONFLICT", `nothing was changed: a different value is stored for ${names}`, hint);
  }
  const wanted = compared.filter(({ differs, needless }) => !needless && (!differs || onDiffering === "overwrite"));
  return { put: wanted.map(({ row }) => row), skipped };
}

/** The rows for the entries whose value is stored already, but with another spelling. They keep their time. */
export async function sealSpellings(db: Database, key: DataKey, entries: NewValue[]): Promise<VariableRow[]> {
  const rows: VariableRow[] = [];
  for (const { value, spelling, ...address } of entries) {
    const stored = getVariable(db, address);
    if (!stored || (await key.unsealSpelling(stored)) === spelling || stored.hash !== (await key.hash(value))) continue;
    rows.push(await key.sealValue(address, value, stored.modified, spelling));
  }
  return rows;
}

/**
 * Stores variables in one realm, which is created if need be. With `clear`, its other keys are dropped. With `onlyNew`,
 * a key that has another value is a CONFLICT.
 */
export async function putVariables(
  vault: Vault,
  command: ChangeCommand,
  realm: string,
  variables: ReadonlyMap<string, Value>,
  { clear = false, onlyNew = false } = {},
): Promise<Edit[]> {
  const entries = newValuesOf(checkRealm(realm), variables);
  entries.forEach(checkValue);
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const { put } = await sealValues(vault, db, key, entries, onlyNew ? "refuse" : "overwrite", "--force replaces it");
    const drop = clear ? getKeys(db, realm).flatMap((key) => (variables.has(key) ? [] : [{ realm, key }])) : [];
    return () => applyDraft(db, command, { put, drop, addRealms: [realm] });
  });
}

export function dropDraft(db: Database, { realm, key }: Selection): Draft {
  if (key !== undefined) return { drop: [{ realm, key }] };
  return { drop: getKeys(db, realm).map((key) => ({ realm, key })), dropRealms: [realm] };
}

/** Moves a realm or a key into history. The rows stay sealed, so this needs no slot and works on damaged ones. */
export function dropSelected(vault: Vault, select: (db: Database) => Selection): Promise<Edit[]> {
  return vault.write(async (db) => () => applyDraft(db, "drop", dropDraft(db, select(db))));
}

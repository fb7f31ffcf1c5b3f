/** Opening layers of rows, together with whatever their references read. */
import type { Database } from "bun:sqlite";
import type { Variables } from "../base/names";
import { hasReferences, type StoredVariables, type Value, type VariableRow } from "../base/value";
import type { Resolver, UnresolvedError } from "../formats/references/resolve";
import type { Vault } from "./vault";

/** Loaded on first use, since most runs have no references. */
const resolving = (): typeof import("../formats/references/resolve") => require("../formats/references/resolve");
const syntax = (): typeof import("../formats/references/syntax") => require("../formats/references/syntax");

/** Layers of rows, the later winning. */
export type Stack = VariableRow[][];

/** The variables of whoever runs envy. */
export type Caller = (name: string) => string | undefined;

export interface OpenOptions {
  /** The stacks are whole environments, so that no other realm can have what a reference reads. */
  whole?: boolean;
  /** Leave out a damaged value, and say so. */
  intactOnly?: boolean;
}

/** The variables of one stack. */
export class Selected {
  /** The row that wins for each key, with its value as it is stored. */
  readonly winners: [VariableRow, Value][];
  readonly #layers: StoredVariables[];

  constructor(winners: [VariableRow, Value][], layers: StoredVariables[]) {
    this.winners = winners;
    this.#layers = layers;
  }

  /**
   * The value of each key. References read `overriding` first: it has what the program gets in place of stored values.
   * Throws an UnresolvedError, unless the key is overridden or `onUnresolved` takes the error.
   */
  resolve(
    caller: Caller,
    overriding: Variables = new Map(),
    onUnresolved?: (error: UnresolvedError, key: string) => void,
  ): Variables {
    const variables: Variables = new Map();
    let resolver: Resolver | undefined;
    for (const [{ key }, value] of this.winners) {
      if (!hasReferences(value)) {
        variables.set(key, value);
        continue;
      }
      resolver ??= new (resolving().Resolver)([...this.#layers, overriding], caller);
      try {
        variables.set(key, resolver.get(key, this.#layers.length) as string);
      } catch (error) {
        if (!(error instanceof resolving().UnresolvedError) || !(overriding.has(key) || onUnresolved)) throw error;
        if (overriding.has(key)) variables.set(key, overriding.get(key) as string);
        else onUnresolved?.(error, key);
      }
    }
    return variables;
  }
}

type Unseal = (rows: VariableRow[]) => Promise<[VariableRow, Value][]>;

/** Of the rows that do not win, only those that a reference reads are opened. `isShort` says that a name is in no layer. */
async function openStack(
  stack: Stack,
  under: Stack,
  unseal: Unseal,
): Promise<{ selected: Selected; isShort: boolean }> {
  const winners = await unseal(
    stack.length === 1 ? (stack[0] as VariableRow[]) : [...new Map(stack.flat().map((row) => [row.key, row])).values()],
  );
  if (!winners.some(([, value]) => hasReferences(value)))
    return { selected: new Selected(winners, []), isShort: false };

  const layers = [...under, ...stack].map((rows) => new Map(rows.map((row) => [row.key, row])));
  const opened = layers.map((): StoredVariables => new Map());
  const seen = new Set(winners.map(([row]) => row));
  let isShort = false;
  for (let fresh = winners; fresh.length > 0; ) {
    const wanted: VariableRow[] = [];
    for (const [row, value] of fresh) {
      const layer = layers.findLastIndex((rows) => rows.get(row.key) === row);
      opened[layer]?.set(row.key, value);
      for (const name of syntax().namesIn(value)) {
        const read = layers.findLast((rows, i) => rows.has(name) && (name !== row.key || i < layer))?.get(name);
        if (!read) isShort = true;
        else if (seen.size < seen.add(read).size) wanted.push(read);
      }
    }
    fresh = await unseal(wanted);
  }
  return { selected: new Selected(winners, opened), isShort };
}

/** Opens each stack by itself, all from one state of the store. */
export async function openStacks(
  vault: Vault,
  select: (db: Database) => Stack[],
  { whole = false, intactOnly = false }: OpenOptions = {},
): Promise<Selected[]> {
  const attempt = async (around?: (db: Database, rows: VariableRow[]) => Stack): Promise<Selected[]> => {
    const [stacks, key] = await vault.readSealed((db) =>
      select(db).map((stack) => ({ stack, under: around?.(db, stack.flat()) ?? [] })),
    );
    const unseal: Unseal = async (rows) => {
      if (intactOnly) return vault.unsealIntact(key, rows);
      const values = await vault.unseal(key, rows);
      return rows.map((row, i) => [row, values[i] as Value]);
    };
    const all: Selected[] = [];
    for (const { stack, under } of stacks) {
      const { selected, isShort } = await openStack(stack, under, unseal);
      // Most reads need no other realm, so they look for none.
      if (isShort && !whole && !around) {
        const { surroundingsOf } = await import("./surroundings");
        return attempt((db, rows) => surroundingsOf(vault, db, rows));
      }
      all.push(selected);
    }
    return all;
  };
  return attempt();
}

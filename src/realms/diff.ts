import type { Action } from "../base/change";
import { byBytes, type Variables } from "../base/names";
import { suggest } from "../base/suggest";
import type { Value } from "../base/value";
import { listRealms, listSelected } from "../vault/listing";
import { findPath, realmOf, resolveRealmFirst } from "../vault/select";
import { fetchLayers } from "../vault/values";
import type { Vault } from "../vault/vault";

export interface Difference {
  key: string;
  action: Action;
  before: string | undefined;
  after: string | undefined;
}

/** For two values that differ. Undefined is a key that is not there. */
export function actionBetween(before: Value | undefined, after: Value | undefined): Action {
  return before === undefined ? "added" : after === undefined ? "dropped" : "changed";
}

/** What turns `from` into `to`, sorted by key. */
export function differences(from: Variables, to: Variables): Difference[] {
  const keys = [...new Set([...from.keys(), ...to.keys()])].filter((key) => from.get(key) !== to.get(key));
  return keys.sort(byBytes).map((key) => {
    const [before, after] = [from.get(key), to.get(key)];
    return { key, action: actionBetween(before, after), before, after };
  });
}

/** Before a first import the realm is not there yet, and counts as empty. */
function isThere(vault: Vault, path: string): boolean {
  if (vault.read((db) => findPath(db, path))) return true;
  const likely = suggest(realmOf(path), listRealms(vault));
  vault.ui.notice(`realm ${realmOf(path)} does not exist yet, and counts as empty${likely ? `; ${likely}` : ""}`);
  return false;
}

/** One side of a comparison, such as `base,dev`. With `keysOnly` each value is empty, and nothing is unlocked. */
export async function fetchSide(
  vault: Vault,
  layers: string,
  { keysOnly = false, mayBeNew = false },
): Promise<Variables> {
  const paths = layers.split(",").filter((path) => !mayBeNew || isThere(vault, path));
  if (!keysOnly && paths.length > 0) return fetchLayers(vault, paths.join(","), resolveRealmFirst);
  const lists = await Promise.all(paths.map((path) => listSelected(vault, (db) => resolveRealmFirst(db, path), false)));
  return new Map(lists.flat().map(({ key }) => [key, ""]));
}

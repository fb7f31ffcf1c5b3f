/** Reading all that a layer keeps of its file: the values, their spellings, and the outline. */
import type { Database } from "bun:sqlite";
import type { LayerText } from "../formats/outline/file";
import type { DataKey } from "../keys/seal";
import { getComments } from "../store/comments";
import { getVariables } from "../store/variables";
import type { Vault } from "../vault/vault";
import { openText } from "./comments";

type Layers = Map<string, LayerText>;

/** Reads the rows at once, so that they are from one state of the store. What it returns opens them. */
export function readLayers(vault: Vault, db: Database, realms: Iterable<string>): (key: DataKey) => Promise<Layers> {
  const found = Array.from(new Set(realms), (realm) => ({
    realm,
    rows: getVariables(db, realm),
    comments: getComments(db, realm),
  }));
  return async (key) => {
    const layers: Layers = new Map();
    for (const { realm, rows, comments } of found) {
      const values = await vault.unsealWhole(key, rows);
      const variables = new Map(values.map(({ key, value }) => [key, value]));
      const spellings = new Map(
        values.flatMap(({ key, spelling }) => (spelling === undefined ? [] : [[key, spelling]])),
      );
      layers.set(realm, { variables, spellings, outline: await openText(key, comments) });
    }
    return layers;
  };
}

/** Throws DAMAGED if a value or an outline does not open. */
export async function openLayers(vault: Vault, realms: Iterable<string>): Promise<Layers> {
  const [open, key] = await vault.readSealed((db) => readLayers(vault, db, realms));
  return open(key);
}

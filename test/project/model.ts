import { NO_UI } from "../../src/base/ui";
import { draftOfLayers, planLayer } from "../../src/project/changing/target";
import { applyDraft } from "../../src/store/changes";
import { Vault } from "../../src/vault/vault";

/** Reads a machine's store in this process. */
export function reading(m, query) {
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
  try {
    return vault.read(query);
  } finally {
    vault.close();
  }
}

/** Makes a layer without putting a key into it. */
export function addLayer(m, directory, wanted) {
  return applying(m, (db) => draftOfLayers(db, m.path(directory), [planLayer(db, m.path(directory), wanted)]));
}

/** Applies the draft that `plan` returns, as one change. */
export async function applying(m, plan) {
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
  try {
    await vault.write(async (db) => () => applyDraft(db, "set", plan(db)));
  } finally {
    vault.close();
  }
}

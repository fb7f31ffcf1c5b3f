import { NO_UI } from "../../src/base/ui";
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

/** Applies the draft that `plan` returns, as one change. */
export async function applying(m, plan) {
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
  try {
    await vault.write(async (db) => () => applyDraft(db, "set", plan(db)));
  } finally {
    vault.close();
  }
}

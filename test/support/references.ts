import { NO_UI } from "../../src/base/ui";
import { putVariables } from "../../src/vault/update";
import { Vault } from "../../src/vault/vault";

/** Stores values that are marked as having references. */
export async function refer(m, realm, variables) {
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI });
  const marked = Object.entries(variables).map(([key, references]) => [key, { references }]);
  await putVariables(vault, "add", realm, new Map(marked)).finally(() => vault.close());
}

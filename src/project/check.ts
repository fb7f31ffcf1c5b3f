/** Which keys of the example a project lacks, and storing them. */
import type { Variables } from "../base/names";
import { putVariables } from "../vault/update";
import type { Vault } from "../vault/vault";
import { keysOfRealms, readExample } from "./example";
import { requireLink } from "./place";

export interface Checked {
  realms: string[];
  /** In the example's order. */
  missing: string[];
  /** The realm that `fillIn` writes to. */
  target: string;
}

export async function checkProject(vault: Vault, directory: string, environment: string): Promise<Checked> {
  const { place, link } = vault.read((db) => requireLink(db, directory, environment));
  const { keys } = await readExample(directory, place.directory);
  const stored = vault.read((db) => keysOfRealms(db, link.realms));
  return { realms: link.realms, missing: keys.filter((key) => !stored.has(key)), target: link.realms.at(-1) as string };
}

export async function fillIn(vault: Vault, { target }: Checked, answers: Variables): Promise<void> {
  await putVariables(vault, "check", target, answers);
}

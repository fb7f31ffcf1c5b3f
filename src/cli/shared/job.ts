/** Where no project is linked, the commands that read one take it from ENVY_TOKEN, as `run` does. */
import { currentDirectory, findStored } from "../../project/finding/place";
import type { Job } from "../../team/token/source";
import type { Vault } from "../../vault/vault";
import { clearProgress } from "../terminal/output";

export function isJob(vault: Vault): boolean {
  return Boolean(process.env.ENVY_TOKEN) && !vault.read((db) => findStored(db, currentDirectory()));
}

export async function openJob(vault: Vault, environment: string | undefined): Promise<Job> {
  const { openByToken } = await import("../../team/token/source");
  const asked = { directory: currentDirectory(), environment };
  return openByToken(vault.ui, process.env.ENVY_TOKEN as string, asked).finally(clearProgress);
}

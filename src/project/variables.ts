/** The variables that a project's directory has in an environment. */
import type { Variables } from "../base/names";
import { fetchSelected } from "../vault/values";
import type { Vault } from "../vault/vault";
import { currentDirectory, findPlace, requireLink } from "./place";

export function environmentsHere(vault: Vault): string[] {
  return vault.read((db) => findPlace(db, currentDirectory()))?.links.map(({ environment }) => environment) ?? [];
}

export async function fetchProject(
  vault: Vault,
  directory: string,
  environment: string,
): Promise<{ variables: Variables; realms: string[] }> {
  let realms: string[] = [];
  const variables = await fetchSelected(vault, (db) => {
    realms = requireLink(db, directory, environment).link.realms;
    return realms.map((realm) => ({ realm }));
  });
  return { variables, realms };
}

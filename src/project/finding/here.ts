/** The project of the current directory, for commands and hints that also work without one. */
import { getKeys } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { type Description, describeProject } from "../layers";
import { reachedEnvironment } from "../spellings";
import { currentDirectory, findStored } from "./place";

/** A command that names a realm works even in a directory that has been deleted. */
export function directoryIfAny(): string | undefined {
  try {
    return currentDirectory();
  } catch {
    return undefined;
  }
}

export function findProject(vault: Vault): Description | undefined {
  const directory = directoryIfAny();
  if (directory === undefined) return undefined;
  return vault.read((db) => findStored(db, directory) && describeProject(db, directory));
}

/** The keys that any of its environments has. */
export function keysHere(vault: Vault): string[] {
  const layers = [...(findProject(vault)?.environments.values() ?? [])].flat();
  const realms = [...new Set(layers.map(({ realm }) => realm))];
  return [...new Set(vault.read((db) => realms.flatMap((realm) => getKeys(db, realm))))].sort();
}

/** The environment that `-e NAME` reaches here. */
export function environmentHere(vault: Vault, name: string): string {
  const project = findProject(vault);
  return project ? reachedEnvironment(project, name) : name;
}

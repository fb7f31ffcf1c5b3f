/** The project of the current directory, for commands and hints that also work without one. */

import { ifPossible } from "../../base/errors";
import { getKeys, hasVariable } from "../../store/variables";
import { findPath, PRESENT } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { type Description, describeProject } from "../layers";
import { type LayerNames, layerNamesAt } from "../reading/changes";
import { reachedEnvironment } from "../spellings";
import { currentDirectory, findStored } from "./place";

/** A command that names a realm works even in a directory that has been deleted. */
export function directoryIfAny(): string | undefined {
  return ifPossible(currentDirectory);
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

/** Whether a word is a key of the project here, or of one of its packages. A realm, or a realm's key, comes first. */
export function isKeyHere(vault: Vault, key: string): boolean {
  const directory = findProject(vault)?.directory;
  return vault.read((db) => {
    if (directory === undefined || findPath(db, key, PRESENT)) return false;
    return [...layerNamesAt(db, directory).keys()].some((realm) => hasVariable(db, { realm, key }));
  });
}

/** The layers here and in the packages below, or only those of the environment that `-e NAME` reaches. */
export function layerNamesHere(vault: Vault, name: string | undefined): LayerNames {
  const [directory, environment] = [currentDirectory(), name && environmentHere(vault, name)];
  return vault.read((db) => layerNamesAt(db, directory, environment));
}

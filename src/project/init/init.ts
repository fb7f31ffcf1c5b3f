/** Moving a project's files into realms, and linking those. */

import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import type { Lookup } from "../../formats/read/expand";
import type { Vault } from "../../vault/vault";
import { keysOfRealms, writeExample } from "../example";
import { hintIfMoved } from "../gone";
import { fetchImported } from "../imports";
import { findPlace } from "../place";
import { type Survey, survey } from "../survey";
import { moveIn } from "./move-in";
import type { Plan } from "./plan";
import { confirmStored } from "./removal";

export interface InitOptions {
  name: string | undefined;
  /** The user means this very directory, even if it has no files and lies inside a project. */
  isMeant: boolean;
  /** Resolves references, with these variables as the last resort. */
  expandFrom: Lookup | undefined;
  force: boolean;
}

export interface MovedIn extends Plan {
  survey: Survey;
  edits: Edit[];
  /** The directory above, whose links held here until now. */
  hidden: string | undefined;
  /** How many keys were written to a new example. */
  exampleKeys: number;
  isEmpty: boolean;
  /** For an empty project: which other one it may be. */
  ifMoved: string | undefined;
}

/** When this resolves, every file and every value has been read back, so the files may be removed. */
export async function initProject(vault: Vault, directory: string, options: InitOptions): Promise<MovedIn> {
  const { name, isMeant, expandFrom, force } = options;
  const imported = await fetchImported(vault, directory);
  const found = await survey(directory, { imported, expand: Boolean(expandFrom), caller: expandFrom });
  const above = vault.read((db) => findPlace(db, directory))?.directory;
  const hidden = above === directory ? undefined : above;
  if (hidden && found.moving.length === 0 && !isMeant) {
    const message = `nothing was changed: there is no .env file here, and the links of ${hidden} hold already`;
    throw new EnvyError("CONFLICT", message, "for a package with variables of its own, run `envy init .`");
  }
  const moved = await moveIn(vault, { directory, name, survey: found }, force);
  for (const file of found.moving) await confirmStored(vault, directory, file, moved.realms.get(file.name) as string);

  const keysOf = (realms: string[]): Set<string> => vault.read((db) => keysOfRealms(db, realms));
  const development = moved.links.find(({ environment }) => environment === DEFAULT_ENVIRONMENT);
  const exampleKeys = writeExample(directory, keysOf(development?.realms ?? []));
  const isEmpty = keysOf([...moved.realms.values()]).size === 0;
  const ifMoved = isEmpty && name === undefined ? vault.read((db) => hintIfMoved(db, directory)) : undefined;
  return { ...moved, survey: found, hidden, exampleKeys, isEmpty, ifMoved };
}

import { join } from "node:path";
import { ifPossible } from "../base/errors";
import { configDirectory } from "../base/paths";
import { fs } from "../base/system";
import type { Vault } from "../vault/vault";

/** The Go tool's store, if there is one: beside ours, or in the config directory. */
export function findGoStore({ directory, access }: Vault): string | undefined {
  const parents = [directory, ifPossible(() => configDirectory(access.env))].filter((parent) => parent !== undefined);
  return parents.map((parent) => join(parent, "envy.db")).find((path) => fs().existsSync(path));
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { configDirectory } from "./base/paths";
import type { Vault } from "./vault";

/** The Go tool's store, if there is one: beside ours, or in the config directory. */
export function findGoStore({ directory, access }: Vault): string | undefined {
  try {
    return [directory, configDirectory(access.env)].map((parent) => join(parent, "envy.db")).find(existsSync);
  } catch {
    // A user without a home directory has no such store.
    return undefined;
  }
}

/** A vault that knows projects, so that a reference finds the other layers of its environment. */
import type { Access } from "../keys/access";
import { Vault } from "../vault/vault";

export function vaultWithProjects(directory: string, access: Omit<Access, "store">): Vault {
  // Loaded on first use, since few reads need it.
  const users = (): typeof import("./finding/users") => require("./finding/users");
  return new Vault(directory, access, (db, realms) => users().derivedLinksWith(db, realms));
}

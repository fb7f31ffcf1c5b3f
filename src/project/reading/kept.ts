/** An environment that was kept from this store, and for which the store has layers of its own. */
import { getKeeperAt } from "../../store/projects/environments";
import type { Vault } from "../../vault/vault";
import { requirePlace } from "../finding/place";
import { meaningOf } from "../spellings";

/** Loaded on first use, since most runs do without them. */
const environments = (): typeof import("../environments") => require("../environments");
const teams = (): typeof import("../../store/teams") => require("../../store/teams");

/** Its values are mostly development's, and must not pass for the real ones. */
export function warnIfKept(vault: Vault, directory: string, environment: string): void {
  const kept = vault.read((db) => {
    const { home } = requirePlace(db, directory);
    const keeper = getKeeperAt(db, home, meaningOf(environment));
    if (keeper === undefined || !teams().getTeamNames(db).includes(keeper)) return undefined;
    return environments().keptError(db, home, environment);
  });
  if (kept) vault.ui.notice(`warning: ${kept.message}; these values are only what this machine has`);
}

/** An environment that was kept from this store, and for which the store has layers of its own. */
import type { Database } from "bun:sqlite";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { getKeeperAt } from "../../store/projects/environments";
import type { Vault } from "../../vault/vault";
import { requirePlace } from "../finding/place";
import { meaningOf } from "../spellings";

/** Loaded on first use, since most runs do without them. */
const layers = (): typeof import("../layers") => require("../layers");
const environments = (): typeof import("../environments") => require("../environments");
const teams = (): typeof import("../../store/teams") => require("../../store/teams");

/** The record of what was kept changes only at a sync, and the environment may have got a team since. */
function hasTeamsLayer(db: Database, directory: string, environment: string): boolean {
  const all = layers().describeProject(db, directory).environments.get(environment) ?? [];
  const own = all.filter((layer) => !layer.environments.includes(DEFAULT_ENVIRONMENT));
  return own.some(({ realm }) => teams().teamOfRealm(db, realm) !== undefined);
}

/** Its values are mostly development's, and must not pass for the real ones. */
export function warnIfKept(vault: Vault, directory: string, environment: string): void {
  const kept = vault.read((db) => {
    const { home } = requirePlace(db, directory);
    const keeper = getKeeperAt(db, home, meaningOf(environment));
    if (keeper === undefined || !teams().getTeamNames(db).includes(keeper)) return undefined;
    return hasTeamsLayer(db, directory, environment) ? undefined : environments().keptError(db, home, environment);
  });
  if (kept) vault.ui.notice(`warning: ${kept.message}; these values are only what this machine has`);
}

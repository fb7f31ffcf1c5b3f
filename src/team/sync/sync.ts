/**
 * Where `envy sync` starts. After the fetch, exchange.ts verifies the branch, plan.ts merges it with the store's values,
 * reconcile.ts writes what has come in, and exchange.ts pushes what is to go out.
 */
import { EnvyError } from "../../base/errors";
import { getLastChange, now } from "../../store/changes";
import { listTeams } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { loadTeam, NO_TEAM_HINT, saveTeam } from "../stored";
import { withTeam } from "../with-team";
import { emptyReport, type Report, type SyncOptions, settledAt } from "./report";

/** A sync that finds nothing to do notes its time no more often than this. */
const NOTE_EVERY_SECONDS = 60;

/** For `status`, which asks no remote. A sync after another invite brings the members up to date. */
async function noteRemoval(vault: Vault, name: string): Promise<void> {
  const team = await loadTeam(vault, name);
  await saveTeam(vault, { ...team, members: team.members.filter(({ id }) => id !== team.keys.id) });
}

/** Fetches, merges and pushes. Where neither side has moved, nothing is verified or opened again. */
export function sync(vault: Vault, name: string, options: SyncOptions): Promise<Report> {
  return withTeam(vault, name, async (team, mirror) => {
    const fetched = await mirror.fetch(team.pin.commit);
    if (team.pending.length > 0 || team.settled !== settledAt(fetched.at(-1)?.[0], vault.read(getLastChange))) {
      const { reconcile } = await import("./reconcile");
      return reconcile(vault, team, mirror, options, fetched).catch(async (error) => {
        if (error.reason === "removed-member" && !options.dryRun) await noteRemoval(vault, name);
        throw error;
      });
    }
    if (!options.dryRun && Math.abs(now() - (team.synced ?? 0)) >= NOTE_EVERY_SECONDS) {
      await saveTeam(vault, { ...team, synced: now() });
    }
    return emptyReport(team);
  });
}

/** Syncs one team, or else all. A team's failure is in its report, and does not hold up the others. */
export async function* syncEach(vault: Vault, only: string | undefined, options: SyncOptions): AsyncGenerator<Report> {
  const names = only === undefined ? listTeams(vault) : [only];
  if (names.length === 0) throw new EnvyError("NOT_FOUND", "this store is in no team", NO_TEAM_HINT);
  for (const name of names) yield sync(vault, name, options).catch((error) => ({ ...emptyReport({ name }), error }));
}

import { getLastChange, now } from "../../store/changes";
import type { Vault } from "../../vault/vault";
import { saveTeam } from "../record";
import { withTeam } from "../with-team";
import { emptyReport, type Report, type SyncOptions, settledAt } from "./report";

/** A sync that finds nothing to do notes its time no more often than this. */
const NOTE_EVERY_SECONDS = 60;

/** Fetches, merges and pushes. Where neither side has moved, nothing is verified or opened again. */
export function sync(vault: Vault, name: string, options: SyncOptions): Promise<Report> {
  return withTeam(vault, name, async (team, mirror) => {
    const fetched = await mirror.fetch(team.pin.commit);
    if (team.pending.length > 0 || team.settled !== settledAt(fetched.at(-1)?.[0], vault.read(getLastChange))) {
      return (await import("./reconcile")).reconcile(vault, team, mirror, options, fetched);
    }
    if (!options.dryRun && Math.abs(now() - (team.synced ?? 0)) >= NOTE_EVERY_SECONDS) {
      await saveTeam(vault, { ...team, synced: now() });
    }
    return emptyReport(team);
  });
}

/** Carrying out a sync's plan: what comes in is written, and what goes out is pushed. */
import type { Database } from "bun:sqlite";
import type { DataKey } from "../../keys/seal";
import { applyDraft, now } from "../../store/changes";
import { sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import type { Ancestry, Mirror } from "../git/mirror";
import type { Team } from "../record";
import { planSave } from "../stored";
import type { Branch } from "./branch";
import { exchange } from "./exchange";
import { readLocal } from "./local";
import { planSync, type SyncPlan } from "./plan";
import { followedBy, type Report, type SyncOptions } from "./report";

/** A whole sync with the remote. */
export async function reconcile(
  vault: Vault,
  start: Team,
  mirror: Mirror,
  options: SyncOptions,
  fetched?: Ancestry[],
): Promise<Report> {
  const plan = async (team: Team, branch: Branch, db: Database, key: DataKey): Promise<SyncPlan> =>
    planSync(team, branch, await readLocal(vault, db, key, branch.state.realms.keys()), options, now());

  const preview = async (team: Team, branch: Branch): Promise<SyncPlan> => {
    const key = await vault.unlock();
    return { ...(await vault.read((db) => plan(team, branch, db, key))), proposal: undefined };
  };

  const store = async (team: Team, branch: Branch): Promise<SyncPlan> => {
    await vault.create();
    return vault.writeSealed(async (db, key) => {
      const planned = await plan(team, branch, db, key);
      const { put } = await sealValues(vault, db, key, planned.put, "overwrite");
      const save = await planSave(db, key, planned.team);
      return () => {
        applyDraft(db, "sync", { put, drop: planned.drop, addRealms: planned.addRealms });
        return { ...planned, team: save() };
      };
    });
  };

  let report: Report | undefined;
  const step = async (team: Team, branch: Branch): Promise<SyncPlan> => {
    const planned = await (options.dryRun ? preview : store)(team, branch);
    report = followedBy(report, planned.report);
    return planned;
  };
  try {
    const { unshared } = await exchange(vault, start, mirror, step, fetched);
    return { ...(report as Report), left: [...(report as Report).left, ...unshared] };
  } catch (error) {
    // What has come in is stored, and must be told of, whatever became of the push.
    if (!report) throw error;
    return { ...report, sent: [], error };
  }
}

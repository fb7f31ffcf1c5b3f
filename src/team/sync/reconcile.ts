/** Merging a verified state with the store: what comes in is written, and what goes out is proposed. */
import type { Database } from "bun:sqlite";
import type { DataKey } from "../../keys/seal";
import { applyDraft, getLastChange, now } from "../../store/changes";
import { sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import type { Shared } from "../format/state";
import type { Ancestry, Mirror } from "../git/mirror";
import { planSave, type Team } from "../record";
import { type Branch, sharedAt } from "./catch-up";
import { describe } from "./describe";
import { exchange, type Proposal } from "./exchange";
import { readLocal, snapshotOf } from "./local";
import { type MergeResult, merge } from "./merge";
import { policyFor } from "./merge-policy";
import { propose } from "./propose";
import { emptyReport, type Report, type SyncOptions, settledAt } from "./report";

/** A whole sync with the remote. */
export async function reconcile(
  vault: Vault,
  team: Team,
  mirror: Mirror,
  options: SyncOptions,
  fetched?: Ancestry[],
): Promise<Report> {
  const { dryRun = false } = options;
  const report = emptyReport(team);

  const plan = async (
    branch: Branch,
    db: Database,
    key: DataKey,
  ): Promise<() => (Proposal & { merged: MergeResult }) | undefined> => {
    const change = getLastChange(db);
    const local = await readLocal(vault, db, key, branch.state.realms.keys());
    const sides = {
      base: team.base,
      twins: team.twins,
      mine: snapshotOf(team, local),
      theirs: snapshotOf(team, branch.state.realms),
    };
    const merged = merge(sides, policyFor(db, team, branch, options, report.decided));
    describe(report, team, branch, local, sides, merged);
    const incoming = merged.receive.flatMap((edit) =>
      edit.action === "dropped" ? [] : [{ ...edit, ...(sharedAt(branch, edit) as Shared) }],
    );

    const isToSend = merged.send.length + merged.unshare.length > 0;
    const proposal = isToSend ? { ...propose(team, branch.state, local, merged.send, change), merged } : undefined;
    for (const realm of merged.unshare) {
      proposal?.state.realms.delete(realm);
      proposal?.sent.set(realm, null);
    }
    if (dryRun) return () => proposal;

    const aside = new Set([
      ...merged.unshare,
      ...merged.held.flatMap(({ realm, key }) => (key === null ? [realm] : [])),
    ]);
    const realms = [...merged.base.keys()].filter((realm) => !aside.has(realm));
    const { put } = await sealValues(vault, db, key, incoming, "overwrite");
    const isQuiet =
      !isToSend && merged.receive.length + merged.held.length === 0 && realms.every((realm) => local.has(realm));
    const receiving = new Set(merged.receive.map(({ realm }) => realm));
    for (const realm of realms) {
      // The change that this sync is about to make is still part of the adoption.
      const adopted = merged.adopted.includes(realm)
        ? change + Number(receiving.has(realm))
        : team.ties.get(realm)?.adopted;
      team.ties.set(realm, {
        entry: branch.state.shared.get(realm) as number,
        adopted: adopted ?? change,
        merged: change,
      });
    }
    team.settled = isQuiet && branch.tip === team.pin.commit ? settledAt(branch.tip, change) : undefined;
    Object.assign(team, { base: merged.base, held: merged.held, twins: [], writers: [], synced: now() });
    const save = await planSave(db, key, team);
    return () => {
      applyDraft(db, "sync", {
        put,
        drop: merged.receive.filter(({ action }) => action === "dropped"),
        addRealms: realms,
      });
      save();
      return proposal;
    };
  };

  let outgoing: MergeResult | undefined;
  let isStored = false;
  const step = async (branch: Branch): Promise<(Proposal & { merged: MergeResult }) | undefined> => {
    if (dryRun) {
      const key = await vault.unlock();
      outgoing = (await vault.read((db) => plan(branch, db, key)))()?.merged;
      return undefined;
    }
    await vault.create();
    const proposal = await vault.writeSealed((db, key) => plan(branch, db, key));
    isStored = true;
    return proposal;
  };
  try {
    outgoing = (await exchange(vault, team, mirror, step, fetched))?.merged ?? outgoing;
  } catch (error) {
    // What has come in is stored, and must be told of, whatever became of the push.
    if (!isStored) throw error;
    report.error = error;
  }
  report.sent = outgoing?.send ?? [];
  report.left.push(...(outgoing?.unshare ?? []));
  return report;
}

/** Carrying out a sync's plan: what comes in is written, and what goes out is pushed. */

import { applyDraft, now } from "../../store/changes";
import { sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import type { Entry } from "../format/chain";
import type { Ancestry, Mirror } from "../git/mirror";
import { planClones } from "../project/incoming";
import type { Team } from "../record";
import { planSave } from "../stored";
import type { Branch } from "./branch";
import { admitted } from "./consent";
import { exchange } from "./exchange";
import { type Local, readLocal } from "./local";
import { incomingFrom } from "./merge-policy";
import { planSync, type SyncPlan } from "./plan";
import { followedBy, type Report, type SyncOptions } from "./report";
import { noteShown, withShown } from "./shown";

type Planner = (team: Team, branch: Branch, local: Local) => SyncPlan;

async function preview(vault: Vault, team: Team, branch: Branch, plan: Planner): Promise<SyncPlan> {
  const key = await vault.unlock();
  return vault.read(async (db) => {
    const local = await readLocal(vault, db, key, team, branch.state);
    const planned = plan(team, branch, local);
    // What it would decide is not shown, and so stays as it was last seen.
    const earlier = planned.report.decided.size > 0 ? team.shown : [];
    noteShown(vault, team, new Map([...earlier, ...planned.team.shown]));
    return { ...planned, proposal: undefined };
  });
}

async function store(vault: Vault, team: Team, branch: Branch, plan: Planner): Promise<SyncPlan> {
  await vault.create();
  const stored = await vault.writeSealed(async (db, key) => {
    const planned = plan(team, branch, await readLocal(vault, db, key, team, branch.state));
    const { put } = await sealValues(vault, db, key, planned.put, "overwrite");
    const save = await planSave(db, key, planned.team);
    return () => {
      const links = planClones(db, planned.team, team.project);
      const addRealms = [...planned.addRealms, ...links.addRealms];
      applyDraft(db, "sync", { ...links, put, drop: planned.drop, addRealms });
      return { ...planned, team: save() };
    };
  });
  noteShown(vault, team);
  return stored;
}

/** A token takes what needs consent as its own entry had it. The sync that follows holds what has changed since. */
async function tokenPlanner({ entries, open }: Branch, options: SyncOptions): Promise<Planner> {
  const opened = await open(entries[0] as Entry);
  const made = typeof opened === "string" ? { realms: new Map() } : opened;
  return (team, { state, tip }, local) => {
    const { realms } = admitted({ ...incomingFrom(team, state, local), theirs: state.realms, mine: made.realms });
    return planSync(team, { state: { ...state, realms }, tip }, local, options, now());
  };
}

/** A whole sync with the remote. `planner` stands in for the usual plan. */
export async function reconcile(
  vault: Vault,
  start: Team,
  mirror: Mirror,
  options: SyncOptions,
  fetched?: Ancestry[],
  planner?: Planner,
): Promise<Report> {
  let report: Report | undefined;
  const carryOut = async (team: Team, branch: Branch, plan: Planner): Promise<SyncPlan> => {
    const planned = await (options.dryRun ? preview : store)(vault, team, branch, plan);
    report = followedBy(report, planned.report);
    return planned;
  };
  const usual = { ...options, isJoining: options.isJoining && !options.isToken };
  const plan: Planner = planner ?? ((team, branch, local) => planSync(team, branch, local, usual, now()));
  const step = async (team: Team, branch: Branch): Promise<SyncPlan> => {
    const isNewToken = options.isToken && team.revision === 0;
    const first = isNewToken ? await carryOut(team, branch, await tokenPlanner(branch, options)) : { team };
    return carryOut(first.team, branch, plan);
  };
  try {
    const { unshared } = await exchange(vault, withShown(vault, start), mirror, step, fetched);
    return { ...(report as Report), left: [...(report as Report).left, ...unshared] };
  } catch (error) {
    // What has come in is stored, and must be told of, whatever became of the push.
    if (!report) throw error;
    return { ...report, sent: [], marked: [], dangling: [], error };
  }
}

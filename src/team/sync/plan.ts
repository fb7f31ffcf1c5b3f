/** A sync as a pure function: from the record, the branch and the store's values to all that is to be done. */

import { type Address, renderAddress } from "../../base/names";
import type { NewValue } from "../../vault/update";
import { type Shared, sharedAt } from "../format/state";
import type { Team } from "../record";
import type { Branch } from "./branch";
import { dangerIn } from "./consent";
import { describe } from "./describe";
import { type Local, snapshotOf } from "./local";
import { merge } from "./merge";
import { ownNames, policyFor } from "./merge-policy";
import { type Proposal, propose } from "./propose";
import { type Report, type SyncOptions, settledAt } from "./report";

export interface SyncPlan {
  /** The record once the store has been written, and before `proposal` has arrived. */
  team: Team;
  put: NewValue[];
  drop: Address[];
  addRealms: string[];
  proposal?: Proposal;
  report: Report;
  /** The realms that `proposal` takes out of the team. */
  unshared: string[];
}

export function planSync(
  team: Team,
  { state, tip }: Pick<Branch, "state" | "tip">,
  local: Local,
  options: SyncOptions,
  time: number,
): SyncPlan {
  const { values, change } = local;
  const { base, twins } = team;
  const sides = { base, twins, mine: snapshotOf(team, values), theirs: snapshotOf(team, state.realms) };
  const decided = new Set<string>();
  const dangerOf = dangerIn(state.realms, ownNames(team, local));
  const merged = merge(sides, policyFor(team, state, local, options, dangerOf, decided));
  const { receive, send, held, unshare } = merged;

  const aside = new Set([...unshare, ...held.flatMap(({ realm, key }) => (key === null ? [realm] : []))]);
  const realms = [...merged.base.keys()].filter((realm) => !aside.has(realm));
  const receiving = new Set(receive.map(({ realm }) => realm));
  const ties = new Map(team.ties);
  for (const realm of realms) {
    // The change that this sync is about to make is still part of the adoption.
    const adopted = merged.adopted.includes(realm) ? change + Number(receiving.has(realm)) : ties.get(realm)?.adopted;
    ties.set(realm, { entry: state.shared.get(realm) as number, adopted: adopted ?? change, merged: change });
  }
  const isToSend = send.length + unshare.length > 0;
  const isQuiet = !isToSend && receive.length + held.length === 0 && realms.every((realm) => values.has(realm));
  const settled = isQuiet && tip === team.pin.commit ? settledAt(tip, change) : undefined;
  const risky = receive.flatMap((edit) => {
    const danger = !decided.has(renderAddress(edit)) && dangerOf(edit);
    return danger ? [{ ...edit, danger }] : [];
  });
  return {
    team: { ...team, base: merged.base, ties, held, twins: [], writers: [], synced: time, settled },
    put: receive.flatMap((edit) =>
      edit.action === "dropped" ? [] : [{ ...edit, ...(sharedAt(state, edit) as Shared) }],
    ),
    drop: receive.filter(({ action }) => action === "dropped"),
    addRealms: realms,
    proposal: isToSend ? propose(team, state, values, merged, change) : undefined,
    report: { ...describe(team, state, values, sides, merged), decided, risky },
    unshared: unshare,
  };
}

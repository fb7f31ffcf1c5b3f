/** A sync as a pure function: from the record, the branch and the store's values to all that is to be done. */

import { EnvyError } from "../../base/errors";
import { type Address, renderAddress } from "../../base/names";
import type { NewValue } from "../../vault/update";
import { linksIn } from "../format/project";
import { type SharedValue, type State, sharedAt } from "../format/state";
import { acceptedProject } from "../project/supply";
import type { Team } from "../record";
import type { Branch } from "./branch";
import { departedFrom } from "./catch-up";
import { dangerIn, endangeredByLinks, type IncomingValues } from "./consent";
import { describe } from "./describe";
import { distinct, type Hold, shownOf } from "./holds";
import { type Local, snapshotOf } from "./local";
import { editsBetween, type MergePolicy, merge } from "./merge";
import { incomingFrom, policyFor } from "./merge-policy";
import { type Proposal, propose } from "./propose";
import { emptyReport, type Report, type SyncOptions, settledAt } from "./report";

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

/** The team's new links wait as a whole, until the user has accepted them for each key that they endanger. */
function holdsForLinks(team: Team, arriving: Team["project"], incoming: IncomingValues, policy: MergePolicy): Hold[] {
  if (!team.project || Bun.deepEquals(team.project, arriving)) return [];
  const mine = new Map([...incoming.mine].filter(([realm]) => team.base.has(realm)));
  return distinct(endangeredByLinks({ ...incoming, mine }, linksIn(team.project), linksIn(arriving)))
    .filter(({ realm, key }) => policy.decide(realm, key) !== "theirs")
    .map((address) => ({ ...address, reason: "links" }));
}

/** What is being sent, and will be held by a member who has no variables of their own. */
function leadingOutside(incoming: IncomingValues, { realms }: State, sent: Address[]): Address[] {
  const theirs = new Map([...incoming.theirs, ...realms]);
  const dangerOf = dangerIn({ ...incoming, theirs, mine: theirs, isOwn: () => false });
  return sent.filter((address) => dangerOf(address) === "reference");
}

export function planSync(
  team: Team,
  { state, tip }: Pick<Branch, "state" | "tip">,
  local: Local,
  options: SyncOptions,
  time: number,
): SyncPlan {
  const { change } = local;
  const values = new Map(
    [...local.values].filter(([realm, keys]) => keys.size > 0 || !options.vacant?.includes(realm)),
  );
  const { base, sentByCopies, shown } = team;
  const sides = { base, sentByCopies, shown, mine: snapshotOf(team, values), theirs: snapshotOf(team, state.realms) };
  const decided = new Set<string>();
  const incoming = incomingFrom(team, state, local);
  const dangerOf = dangerIn(incoming);
  const policy = policyFor(team, state, local, options, dangerOf, decided);
  const merged = merge(sides, policy);
  const { receive, unshare } = merged;
  const [send, unsent] = options.pull ? [[], merged.send] : [merged.send, []];

  const aside = new Set([...unshare, ...merged.held.flatMap(({ realm, key }) => (key === null ? [realm] : []))]);
  const realms = [...merged.base.keys()].filter((realm) => !aside.has(realm));
  const receiving = new Set(receive.map(({ realm }) => realm));
  const adoptions = new Map(team.adoptions);
  for (const realm of realms) {
    // The change that this sync is about to make is still part of the adoption.
    const adopted = merged.adopted.includes(realm)
      ? change + Number(receiving.has(realm))
      : adoptions.get(realm)?.adopted;
    adoptions.set(realm, { entry: state.shared.get(realm) as number, adopted: adopted ?? change, merged: change });
  }
  const arriving = acceptedProject(team, state.project, realms);
  const endangered = holdsForLinks(team, arriving, incoming, policy);
  const project = endangered.length > 0 ? team.project : arriving;
  const held = distinct([...endangered, ...merged.held]);
  const isToSend = send.length + unshare.length > 0;
  const isQuiet =
    !isToSend && receive.length + held.length + unsent.length === 0 && realms.every((realm) => values.has(realm));
  const settled = isQuiet && tip === team.pin.commit ? settledAt(tip, change) : undefined;
  const risky = receive.flatMap((edit) => {
    const danger = !decided.has(renderAddress(edit)) && dangerOf(edit);
    return danger ? [{ ...edit, danger }] : [];
  });
  const proposal = isToSend ? propose(team, state, values, merged, change) : undefined;
  const marked = send.flatMap(({ realm, key }) => {
    const mark = proposal && sharedAt(proposal.state, { realm, key })?.mark;
    return mark ? [{ realm, key, mark }] : [];
  });
  const nowAlone =
    project?.standalone?.filter((name) => team.project && !team.project.standalone?.includes(name)) ?? [];
  const dangling = proposal ? leadingOutside(incoming, proposal.state, send) : [];
  return {
    team: {
      ...team,
      base: merged.base,
      departed: departedFrom(team, merged.base),
      adoptions,
      held,
      shown: options.isAside && held.length > 0 ? shown : shownOf(held, sides.theirs),
      sentByCopies: [],
      writers: [],
      synced: time,
      settled,
      project,
    },
    put: receive.flatMap((edit) =>
      edit.action === "dropped" ? [] : [{ ...edit, ...(sharedAt(state, edit) as SharedValue) }],
    ),
    drop: receive.filter(({ action }) => action === "dropped"),
    addRealms: realms,
    proposal,
    report: {
      ...describe(team, state, values, sides, { ...merged, held }),
      sent: send,
      unsent,
      decided,
      risky,
      marked,
      dangling,
      nowAlone,
    },
    unshared: unshare,
  };
}

/** Takes realms out of the team, once this store has all that the team has of them. It leaves the others alone. */
export function planUnshare(
  team: Team,
  { state, tip }: Pick<Branch, "state" | "tip">,
  local: Local,
  realms: string[],
): SyncPlan {
  const part = new Map([...state.realms].filter(([realm]) => realms.includes(realm)));
  const plan = planSync(team, { state: { ...state, realms: part }, tip }, local, {}, 0);
  for (const [realm, theirs] of snapshotOf(team, part)) {
    const received = plan.team.base.get(realm);
    if (plan.team.held.some((hold) => hold.realm === realm && hold.reason === "reserved")) continue;
    if (received && editsBetween(realm, received, theirs).length === 0) continue;
    const hint = `\`envy sync ${team.name}\` shows them; decide them first`;
    throw new EnvyError("CONFLICT", `nothing was changed: the team has changes to ${realm} that are held here`, hint);
  }
  const held = team.held.filter(({ realm }) => !part.has(realm));
  return {
    ...plan,
    team: {
      ...team,
      base: new Map([...team.base, ...plan.team.base]),
      adoptions: plan.team.adoptions,
      held,
      settled: undefined,
    },
    proposal: propose(team, state, local.values, { send: [], unshare: realms }, local.change),
    report: { ...emptyReport(team), received: plan.report.received },
  };
}

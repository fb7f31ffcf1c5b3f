/** From a fetched branch to the team's present state, and what the store must note of the way there. */
import { EnvyError } from "../../base/errors";
import type { Address } from "../../base/names";
import { count } from "../../base/text";
import type { Ui } from "../../base/ui";
import { type Chain, type Entry, verifyChain } from "../format/chain";
import { openState } from "../format/entry";
import { hasRole } from "../format/names";
import type { Shared, State } from "../format/state";
import type { Ancestry, Mirror } from "../git/mirror";
import { exposureOf, type Pending, type Team } from "../record";
import { snapshotOf } from "./local";

const MAX_WARNINGS = 5;
/** A copy's first sync sends all that was unsent when it was made, so its first few entries tell enough. */
const MAX_TWINS = 4;

/** A team as the branch has it now. */
export interface Branch {
  /** The branch's last commit, which may be junk. */
  tip: string;
  /** From the pinned entry on. */
  entries: Entry[];
  /** That of the last entry whose state is of use. */
  state: State;
}

function warn(ui: Ui, { name }: Team, passedOver: Chain["passedOver"], warned: Set<string>): void {
  const fresh = passedOver.filter(({ commit }) => !warned.has(commit) && warned.add(commit));
  for (const { commit, why } of fresh.slice(-MAX_WARNINGS)) {
    ui.notice(`warning: team ${name}: passed over commit ${commit.slice(0, 12)}: ${why}`);
  }
  if (fresh.length > MAX_WARNINGS)
    ui.notice(`warning: team ${name}: and ${count(fresh.length - MAX_WARNINGS, "commit")} more`);
}

function lacksPin({ name, revision }: Team, hasBranch: boolean): EnvyError {
  const what = hasBranch
    ? `the branch envy/${name} was rolled back or rewritten`
    : `the remote has no branch envy/${name}`;
  const lacks = revision > 0 ? "the last entry that this store verified" : "the entry that the invite names";
  const hint = `find out why; \`envy team repair ${name}\`, run by a member who is up to date, puts the history back`;
  return new EnvyError("CONFLICT", `nothing was changed: ${what}, so it lacks ${lacks}`, hint);
}

/** An entry of this store's own has reached the branch. */
export function confirm(team: Team, { sent, change, number }: Pending): void {
  for (const [realm, keys] of sent) {
    const base = team.base.get(realm) ?? new Map<string, string>();
    if (!team.base.has(realm)) team.ties.set(realm, { entry: number, adopted: change, merged: change });
    for (const [key, hash] of keys ?? []) hash === null ? base.delete(key) : base.set(key, hash);
    if (keys) team.base.set(realm, base);
    else team.base.delete(realm);
  }
}

export function advancePin(team: Team, { hash, commit }: Team["pin"], { members, realms }: State): void {
  team.pin = { hash, commit };
  team.members = members;
  team.marked = [];
  for (const [realm, keys] of realms) {
    for (const [key, { value, replace }] of keys) {
      if (!replace) continue;
      team.marked.push({ realm, key, replace });
      team.exposed.set(exposureOf(team, { realm, key }, value), replace);
    }
  }
}

/** Verifies the branch, and brings `team` up to date with it in memory. */
export async function catchUp(
  ui: Ui,
  team: Team,
  mirror: Mirror,
  ancestry: Ancestry[],
  warned: Set<string>,
): Promise<Branch> {
  const { entries, passedOver } = await verifyChain(team.pin.hash, mirror.commits(ancestry));
  const last = entries.at(-1);
  if (!last || last.header.team !== team.id) throw lacksPin(team, ancestry.length > 0);
  if (!hasRole(last.header.members, team.keys.id, "reader")) {
    const wasOne = entries.some(({ header }) => hasRole(header.members, team.keys.id, "reader"));
    const [why, hint] = wasOne
      ? [
          "this member has been removed from the team",
          `the realms here stay as they are${team.revision > 0 ? `; \`envy team leave ${team.name}\` forgets the team` : ""}`,
        ]
      : ["the invite is for another member", "give an admin what `envy team id` prints here"];
    throw new EnvyError("KEY_UNAVAILABLE", why, hint);
  }
  const open = async ({ commit, header }: Entry): Promise<State | string> =>
    openState(team.keys, header, await mirror.state(commit));

  // A writer's useless state must not jam the team: its header counts, and the values are those from before it.
  let found: { entry: Entry; state: State } | undefined;
  for (let i = entries.length - 1; i >= 0 && !found; i--) {
    const entry = entries[i] as Entry;
    const state = await open(entry);
    if (typeof state === "string") passedOver.push({ commit: entry.commit, why: state });
    else found = { entry, state };
  }
  warn(ui, team, passedOver, warned);
  if (!found)
    throw new EnvyError(
      "DAMAGED",
      "nothing was changed: no entry's state opens for this member",
      "ask an admin for a new invite",
    );

  for (const [i, entry] of entries.slice(1).entries()) {
    const { author, members } = entry.header;
    const pending = team.pending.find(({ hash }) => hash === entry.hash);
    if (pending) confirm(team, pending);
    // An entry that changes members changes no value.
    if (pending || !Bun.deepEquals(members, entries[i]?.header.members)) continue;
    if (!team.writers.includes(author)) team.writers.push(author);
    if (author !== team.keys.id || team.twins.length === MAX_TWINS || team.base.size === 0) continue;
    const state = entry === found.entry ? found.state : await open(entry);
    if (typeof state !== "string") team.twins.push(snapshotOf(team, state.realms));
  }
  for (const [realm, entry] of found.state.shared) if (team.ties.get(realm)?.entry !== entry) team.base.delete(realm);
  team.pending = team.pending.filter(({ number }) => number > last.header.number);
  advancePin(team, found.entry, found.state);
  return { tip: (ancestry.at(-1) as Ancestry)[0], entries, state: found.state };
}

export function sharedAt({ state }: Branch, { realm, key }: Address): Shared | undefined {
  return state.realms.get(realm)?.get(key);
}

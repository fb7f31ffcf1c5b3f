/** From fetched commits to the team's present state. It needs no store. */
import { EnvyError } from "../../base/errors";
import { count, shellWord } from "../../base/text";
import type { Ui } from "../../base/ui";
import { type Chain, type Entry, type Moved, verifyChain } from "../format/chain";
import { openState } from "../format/entry";
import { adminsOf, hasRole } from "../format/names";
import type { State } from "../format/state";
import type { Ancestry, Mirror } from "../git/mirror";
import type { Team } from "../record";

const MAX_WARNINGS = 5;

/** A team as the branch has it now. */
export interface Branch {
  /** The branch's last commit, which may be junk. */
  tip: string;
  /** From the pinned entry on. */
  entries: Entry[];
  /** The last entry whose state is of use, and that state. */
  current: Entry;
  state: State;
  /** The state of any entry, or why it is of no use. */
  open(entry: Entry): Promise<State | string>;
}

function warn(ui: Ui, { name }: Team, passedOver: Chain["passedOver"], warned: Set<string>): void {
  const fresh = passedOver.filter(({ commit }) => !warned.has(commit) && warned.add(commit));
  for (const { commit, why } of fresh.slice(-MAX_WARNINGS)) {
    ui.notice(`warning: team ${name}: passed over commit ${commit.slice(0, 12)}: ${why}`);
  }
  if (fresh.length > MAX_WARNINGS)
    ui.notice(`warning: team ${name}: and ${count(fresh.length - MAX_WARNINGS, "commit")} more`);
}

function lacksPin({ name, revision, members, keys }: Team, hasBranch: boolean): EnvyError {
  const what = hasBranch
    ? `the branch envy/${name} was rolled back or rewritten`
    : `the remote has no branch envy/${name}`;
  const lacks = revision > 0 ? "the last entry that this store verified" : "the entry that the invite names";
  const mend = `\`envy team repair ${name}\` puts the history back`;
  const hint = hasRole(members, keys.id, "admin")
    ? `find out why; if the team has not moved, ${mend}`
    : `ask ${adminsOf(members) || "an admin"}: the team may have moved, or else an admin's ${mend}`;
  return new EnvyError("CONFLICT", `nothing was changed: ${what}, so it lacks ${lacks}`, hint);
}

export function hasMoved({ name, members, revision }: Team, { url, author }: Moved): EnvyError {
  const signer = members.find(({ id }) => id === author)?.name ?? "a member";
  const hint =
    revision > 0
      ? `\`envy team repair ${name} ${shellWord(url)}\` follows it`
      : "ask an admin for a new invite or token";
  return new EnvyError("CONFLICT", `nothing was changed: ${signer} has moved the team to ${url}`, hint);
}

function noMember({ name, keys, revision }: Team, entries: Entry[]): EnvyError {
  if (!entries.some(({ header }) => hasRole(header.members, keys.id, "reader"))) {
    const hint = "give an admin what `envy team id` prints here";
    return new EnvyError("KEY_UNAVAILABLE", "the invite is for another member", hint);
  }
  const hint = `the realms here stay as they are${revision > 0 ? `; \`envy team leave ${name}\` forgets the team` : ""}`;
  return new EnvyError("KEY_UNAVAILABLE", "this member has been removed from the team", hint, "removed-member");
}

/** Verifies the commits from the team's pin on. `warned` has the commits that a warning has named already. */
export async function readBranch(
  ui: Ui,
  team: Team,
  mirror: Mirror,
  ancestry: Ancestry[],
  warned: Set<string> = new Set(),
): Promise<Branch> {
  const { entries, passedOver, moved } = await verifyChain(team.pin.hash, mirror.commits(ancestry));
  const last = entries.at(-1);
  if (!last || last.header.team !== team.id) throw lacksPin(team, ancestry.length > 0);
  if (!hasRole(last.header.members, team.keys.id, "reader")) throw noMember(team, entries);
  if (moved) throw hasMoved(team, moved);
  const open = async ({ commit, header }: Entry): Promise<State | string> =>
    openState(team.keys, header, await mirror.state(commit));

  // A writer can sign a state that does not open. So that this cannot block the team, its header still counts, and the
  // values are those of the entry before it.
  for (const current of entries.toReversed()) {
    const state = await open(current);
    if (typeof state === "string") {
      passedOver.push({ commit: current.commit, why: state });
      continue;
    }
    warn(ui, team, passedOver, warned);
    const tip = (ancestry.at(-1) as Ancestry)[0];
    return {
      tip,
      entries,
      current,
      state: { ...state, version: last.header.version },
      open: async (entry) => (entry === current ? state : open(entry)),
    };
  }
  warn(ui, team, passedOver, warned);
  const why = "nothing was changed: no entry's state opens for this member";
  throw new EnvyError("DAMAGED", why, "ask an admin for a new invite");
}

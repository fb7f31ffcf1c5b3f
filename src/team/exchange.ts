/** One round with the remote: verify what was fetched, let a step decide, push; and again if another was first. */
import { EnvyError } from "../base/errors";
import { count } from "../base/text";
import type { Ui } from "../base/ui";
import type { Vault } from "../vault/vault";
import { type Chain, type Link, verifyChain } from "./chain";
import { openState, sealEntry } from "./entry";
import type { Ancestry, Mirror } from "./mirror";
import { hasRole } from "./names";
import { hashesOf, type Pending, saveTeam, type Team } from "./record";
import type { State } from "./state";

const MAX_ATTEMPTS = 100;
const MAX_PAUSE_MS = 1000;
/** Tries while the remote's ref is locked, though it does not move. */
const MAX_LOCKED_ATTEMPTS = 5;
/** Pushes whose fate is unknown. An older one that turns up after all is taken for a copy's. */
const MAX_PENDING = 4;
const MAX_WARNINGS = 5;

/** A team as the branch has it now. */
export interface View {
  /** The branch's last commit, which may be junk. */
  tip: string;
  /** From the pinned entry on. */
  links: Link[];
  /** That of the last entry whose state is of use. */
  state: State;
}

/** The next entry. */
export interface Proposal extends Pick<Pending, "sent" | "change"> {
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
function confirm(team: Team, { sent, change }: Pending): void {
  for (const [realm, keys] of sent) {
    const base = team.base.get(realm) ?? new Map<string, string>();
    if (!team.base.has(realm)) team.since.set(realm, change);
    for (const [key, hash] of keys ?? []) hash === null ? base.delete(key) : base.set(key, hash);
    if (keys) team.base.set(realm, base);
    else team.base.delete(realm);
  }
}

function advancePin(team: Team, { hash, commit }: Team["pin"], { members, realms }: State): void {
  team.pin = { hash, commit };
  team.members = members;
  team.marked = [...realms].flatMap(([realm, keys]) =>
    [...keys].flatMap(([key, { replace }]) => (replace ? [{ realm, key, replace }] : [])),
  );
}

/** Verifies the branch, and brings `team` up to date with it in memory. */
async function look(ui: Ui, team: Team, mirror: Mirror, ancestry: Ancestry[], warned: Set<string>): Promise<View> {
  const { links, passedOver } = await verifyChain(team.pin.hash, mirror.commits(ancestry));
  const last = links.at(-1);
  if (!last || last.header.team !== team.id) throw lacksPin(team, ancestry.length > 0);
  if (!hasRole(last.header.members, team.keys.id, "reader")) {
    const wasOne = links.some(({ header }) => hasRole(header.members, team.keys.id, "reader"));
    const [why, hint] = wasOne
      ? [
          "this member has been removed from the team",
          `the realms here stay as they are${team.revision > 0 ? `; \`envy team leave ${team.name}\` forgets the team` : ""}`,
        ]
      : ["the invite is for another member", "give an admin what `envy team id` prints here"];
    throw new EnvyError("KEY_UNAVAILABLE", why, hint);
  }
  const open = async ({ commit, header }: Link): Promise<State | string> =>
    openState(team.keys, header, await mirror.state(commit));

  // A writer's useless state must not jam the team: its header counts, and the values are those from before it.
  let found: { link: Link; state: State } | undefined;
  for (let i = links.length - 1; i >= 0 && !found; i--) {
    const link = links[i] as Link;
    const state = await open(link);
    if (typeof state === "string") passedOver.push({ commit: link.commit, why: state });
    else found = { link, state };
  }
  warn(ui, team, passedOver, warned);
  if (!found)
    throw new EnvyError(
      "DAMAGED",
      "nothing was changed: no entry's state opens for this member",
      "ask an admin for a new invite",
    );

  for (const link of links.slice(1)) {
    const pending = team.pending.find(({ hash }) => hash === link.hash);
    if (pending) confirm(team, pending);
    else if (link.header.author === team.keys.id && !team.twin && team.base.size > 0) {
      const state = link === found.link ? found.state : await open(link);
      if (typeof state !== "string")
        team.twin = new Map(Array.from(state.realms, ([realm, keys]) => [realm, hashesOf(team, keys)]));
    }
  }
  team.pending = team.pending.filter(({ number }) => number > last.header.number);
  advancePin(team, found.link, found.state);
  return { tip: (ancestry.at(-1) as Ancestry)[0], links, state: found.state };
}

/**
 * `step` proposes the next entry, or nothing; it runs again whenever another member has pushed first. Resolves to the
 * proposal that was pushed. `fetched` is a fetch that the caller has just made.
 */
export async function exchange<P extends Proposal>(
  vault: Vault,
  team: Team,
  mirror: Mirror,
  step: (view: View) => Promise<P | undefined>,
  fetched?: Ancestry[],
): Promise<P | undefined> {
  const warned = new Set<string>();
  let failed: { error: EnvyError; tip: string; hash: string; proposal: P } | undefined;
  let locked = 0;
  for (let attempt = 0; ; attempt++) {
    const ancestry = (attempt === 0 && fetched) || (await mirror.fetch(team.pin.commit));
    const view = await look(vault.ui, team, mirror, ancestry, warned);
    if (failed) {
      const { error, tip, hash, proposal } = failed;
      // The push arrived, and only its answer was lost.
      if (view.links.some((link) => link.hash === hash)) return saveTeam(vault, team).then(() => proposal);
      const mayPass = view.tip !== tip || (/lock/.test(error.message) && ++locked < MAX_LOCKED_ATTEMPTS);
      if (!mayPass || attempt === MAX_ATTEMPTS) throw error;
    }
    const proposal = await step(view);
    if (!proposal) return undefined;

    const last = view.links.at(-1) as Link;
    const number = last.header.number + 1;
    const entry = await sealEntry(team.keys, { team: team.id, number, previous: last.hash }, proposal.state);
    const pending = { hash: entry.hash, number, sent: proposal.sent, change: proposal.change };
    team.pending = [...team.pending, pending].slice(-MAX_PENDING);
    // Before the push, so that after a kill the next sync knows the entry for its own.
    await saveTeam(vault, team);
    const commit = await mirror.commit(view.tip, entry);
    const error = await mirror.push(commit);
    if (!error) {
      confirm(team, pending);
      team.pending = [];
      advancePin(team, { hash: entry.hash, commit }, proposal.state);
      return saveTeam(vault, team).then(() => proposal);
    }
    failed = { error, tip: view.tip, hash: entry.hash, proposal };
    await Bun.sleep(Math.random() * Math.min(MAX_PAUSE_MS, 50 * 2 ** attempt));
  }
}

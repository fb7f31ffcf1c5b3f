/** One round with the remote: verify what was fetched, let a step decide, push; and again if another was first. */

import type { EnvyError } from "../../base/errors";
import { now } from "../../store/changes";
import type { Vault } from "../../vault/vault";
import type { Entry } from "../format/chain";
import { nextEntry } from "../format/entry";
import { type State, stateTime } from "../format/state";
import type { Ancestry, Mirror } from "../git/mirror";
import { broughtBy } from "../project/supply";
import type { Team } from "../record";
import { saveTeam } from "../stored";
import { type Branch, readBranch } from "./branch";
import { catchUp, confirmed, pinned } from "./catch-up";
import type { Proposal } from "./propose";

const MAX_ATTEMPTS = 100;
const MAX_PAUSE_MS = 1000;
/** How often to push again while the remote says that the branch is locked, and the branch does not move. */
const MAX_LOCKED_ATTEMPTS = 5;
/** How many pushes with an unknown outcome are remembered. An older one that arrives counts as sent by a copy. */
const MAX_PENDING = 4;

/** The next record, and the next entry if there is to be one. */
export interface Step {
  team: Team;
  proposal?: Proposal;
}

/**
 * `decide` runs again whenever another member has pushed first. Resolves to its last step, with the record as it is
 * after the push. `fetched` is a fetch that the caller has just made.
 */
export async function exchange<S extends Step>(
  vault: Vault,
  start: Team,
  mirror: Mirror,
  decide: (team: Team, branch: Branch) => Promise<S>,
  fetched?: Ancestry[],
): Promise<S> {
  const warned = new Set<string>();
  let failed: { error: EnvyError; tip: string; hash: string; step: S } | undefined;
  let [team, locked] = [start, 0];
  for (let attempt = 0; ; attempt++) {
    const ancestry = (attempt === 0 && fetched) || (await mirror.fetch(team.pin.commit));
    const branch = await readBranch(vault.ui, team, mirror, ancestry, warned);
    team = await catchUp(team, branch);
    if (failed) {
      const { error, tip, hash, step } = failed;
      // The push arrived, and only its answer was lost.
      if (branch.entries.some((entry) => entry.hash === hash)) return { ...step, team: await saveTeam(vault, team) };
      const mayPass = branch.tip !== tip || (error.reason === "branch-locked" && ++locked < MAX_LOCKED_ATTEMPTS);
      if (!mayPass || attempt === MAX_ATTEMPTS) throw error;
    }
    const step = await decide(team, branch);
    if (!step.proposal) return step;

    const { state, sent, change } = step.proposal;
    const last = branch.entries.at(-1) as Entry;
    const number = last.header.number + 1;
    const entry = await nextEntry(team.keys, last, { ...state, time: stateTime(now()) });
    const pending = { hash: entry.hash, number, sent, change };
    // This is saved before the push, so that after a kill the next sync recognizes the entry as this store's.
    team = await saveTeam(vault, { ...step.team, pending: [...team.pending, pending].slice(-MAX_PENDING) });
    const commit = await mirror.commit(branch.tip, entry);
    const error = await mirror.push(commit);
    if (!error) {
      const next = pinned(
        { ...confirmed(team, pending), pending: [], given: [...team.given, ...broughtBy(branch.state, state)] },
        number - 1,
        { hash: entry.hash, commit, number },
        state,
      );
      return { ...step, team: await saveTeam(vault, next) };
    }
    failed = { error, tip: branch.tip, hash: entry.hash, step };
    await Bun.sleep(Math.random() * Math.min(MAX_PAUSE_MS, 50 * 2 ** attempt));
  }
}

/** An exchange that merges no values. `change` returns the next state, or nothing if it is as wanted already. */
export async function amend(
  vault: Vault,
  start: Team,
  mirror: Mirror,
  change: (team: Team, state: State) => State | undefined,
): Promise<Team> {
  const last = await exchange(vault, start, mirror, async (team, branch): Promise<Step> => {
    const state = change(team, branch.state);
    return state ? { team, proposal: { state, sent: new Map(), change: 0 } } : { team: await saveTeam(vault, team) };
  });
  return last.team;
}

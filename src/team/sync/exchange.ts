/** One round with the remote: verify what was fetched, let a step decide, push; and again if another was first. */
import type { EnvyError } from "../../base/errors";
import type { Vault } from "../../vault/vault";
import type { Entry } from "../format/chain";
import { sealEntry } from "../format/entry";
import type { State } from "../format/state";
import type { Ancestry, Mirror } from "../git/mirror";
import { type Pending, saveTeam, type Team } from "../record";
import { advancePin, type Branch, catchUp, confirm } from "./catch-up";

const MAX_ATTEMPTS = 100;
const MAX_PAUSE_MS = 1000;
/** Tries while the remote's ref is locked, though it does not move. */
const MAX_LOCKED_ATTEMPTS = 5;
/** Pushes whose fate is unknown. An older one that turns up after all is taken for a copy's. */
const MAX_PENDING = 4;

/** The next entry. */
export interface Proposal extends Pick<Pending, "sent" | "change"> {
  state: State;
}

/**
 * `step` proposes the next entry, or nothing; it runs again whenever another member has pushed first. Resolves to the
 * proposal that was pushed. `fetched` is a fetch that the caller has just made.
 */
export async function exchange<P extends Proposal>(
  vault: Vault,
  team: Team,
  mirror: Mirror,
  step: (branch: Branch) => Promise<P | undefined>,
  fetched?: Ancestry[],
): Promise<P | undefined> {
  const warned = new Set<string>();
  let failed: { error: EnvyError; tip: string; hash: string; proposal: P } | undefined;
  let locked = 0;
  for (let attempt = 0; ; attempt++) {
    const ancestry = (attempt === 0 && fetched) || (await mirror.fetch(team.pin.commit));
    const branch = await catchUp(vault.ui, team, mirror, ancestry, warned);
    if (failed) {
      const { error, tip, hash, proposal } = failed;
      // The push arrived, and only its answer was lost.
      if (branch.entries.some((entry) => entry.hash === hash)) return saveTeam(vault, team).then(() => proposal);
      const mayPass = branch.tip !== tip || (error.reason === "branch-locked" && ++locked < MAX_LOCKED_ATTEMPTS);
      if (!mayPass || attempt === MAX_ATTEMPTS) throw error;
    }
    const proposal = await step(branch);
    if (!proposal) return undefined;

    const last = branch.entries.at(-1) as Entry;
    const number = last.header.number + 1;
    const entry = await sealEntry(team.keys, { team: team.id, number, previous: last.hash }, proposal.state);
    const pending = { hash: entry.hash, number, sent: proposal.sent, change: proposal.change };
    team.pending = [...team.pending, pending].slice(-MAX_PENDING);
    // Before the push, so that after a kill the next sync knows the entry for its own.
    await saveTeam(vault, team);
    const commit = await mirror.commit(branch.tip, entry);
    const error = await mirror.push(commit);
    if (!error) {
      confirm(team, pending);
      team.pending = [];
      advancePin(team, { hash: entry.hash, commit }, proposal.state);
      return saveTeam(vault, team).then(() => proposal);
    }
    failed = { error, tip: branch.tip, hash: entry.hash, proposal };
    await Bun.sleep(Math.random() * Math.min(MAX_PAUSE_MS, 50 * 2 ** attempt));
  }
}

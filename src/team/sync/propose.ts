import type { Address } from "../../base/names";
import { sameValue } from "../../base/value";
import { type Realms, type State, sharedAt, stateTime } from "../format/state";
import { hashValue, type Pending, type Team } from "../record";
import type { LocalValues } from "./local";
import { markOf } from "./marks";

/** The next entry. */
export interface Proposal extends Pick<Pending, "sent" | "change"> {
  state: State;
}

/** What is to go out. */
export interface Outgoing {
  send: Address[];
  /** Realms to put into the team, and to take out. */
  share?: string[];
  unshare?: string[];
}

/** A value that the team has without a spelling gets the one that it has here. That is no change to the value. */
function addSpellings(realms: Realms, local: LocalValues): void {
  for (const [realm, keys] of realms) {
    for (const [key, shared] of keys) {
      const { value, spelling } = local.get(realm)?.get(key) ?? {};
      if (shared.spelling === undefined && sameValue(value, shared.value)) keys.set(key, { ...shared, spelling });
    }
  }
}

/** The team's state with local edits in it. `change` is the store's latest. */
export function propose(team: Team, state: State, local: LocalValues, outgoing: Outgoing, change: number): Proposal {
  const { send, share = [], unshare = [] } = outgoing;
  const by = state.members.find(({ id }) => id === team.keys.id)?.name as string;
  const names = [...state.realms.keys(), ...share].filter((realm) => !unshare.includes(realm));
  const realms = new Map(names.map((realm) => [realm, new Map(state.realms.get(realm))]));
  const sent: Pending["sent"] = new Map(share.map((realm) => [realm, new Map()]));
  for (const address of send) {
    const { realm, key } = address;
    const item = local.get(realm)?.get(key);
    if (item) {
      const { value, modified } = item;
      const mark = markOf(team, address, value);
      realms.get(realm)?.set(key, {
        ...sharedAt(state, address),
        value,
        modified: stateTime(modified),
        by,
        mark,
        spelling: undefined,
      });
    } else realms.get(realm)?.delete(key);
    sent.set(realm, (sent.get(realm) ?? new Map()).set(key, item ? hashValue(team, item.value) : null));
  }
  if (state.version > 1) addSpellings(realms, local);
  for (const realm of unshare) sent.set(realm, null);
  return { state: { ...state, realms }, sent, change };
}

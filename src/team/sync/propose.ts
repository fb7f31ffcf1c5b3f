import type { Address } from "../../base/names";
import type { State } from "../format/state";
import { exposureOf, hashValue, type Pending, type Team } from "../record";
import type { Proposal } from "./exchange";
import type { Values } from "./local";

/** The team's state with these local edits in it. `change` is the store's latest. */
export function propose(team: Team, state: State, local: Values, edits: Address[], change: number): Proposal {
  const by = state.members.find(({ id }) => id === team.keys.id)?.name as string;
  const realms = new Map(Array.from(state.realms, ([realm, keys]) => [realm, new Map(keys)]));
  const sent: Pending["sent"] = new Map();
  for (const address of edits) {
    const { realm, key } = address;
    const item = local.get(realm)?.get(key);
    if (item)
      realms.get(realm)?.set(key, { ...item, by, replace: team.exposed.get(exposureOf(team, address, item.value)) });
    else realms.get(realm)?.delete(key);
    sent.set(realm, (sent.get(realm) ?? new Map()).set(key, item ? hashValue(team, item.value) : null));
  }
  return { state: { ...state, realms }, sent, change };
}

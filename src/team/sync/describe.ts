import { type State, sharedAt } from "../format/state";
import type { Team } from "../record";
import type { Hold } from "./holds";
import type { LocalValues } from "./local";
import { editsBetween, type MergeResult, type Sides } from "./merge";
import { emptyReport, type HeldKey, type Report } from "./report";

/** A state does not say who dropped a key, only who has written since. */
function droppers({ writers, keys, members }: Team): string {
  const names = members.filter(({ id }) => writers.includes(id) && (id !== keys.id || writers.length === 1));
  return names.map(({ name }) => name).join(" or ") || "the team";
}

/** The report of one merge. `team` is the record from before it. */
export function describe(team: Team, state: State, local: LocalValues, sides: Sides, merged: MergeResult): Report {
  const differencesOf = ({ realm, key }: Hold): HeldKey[] => {
    const [mine, theirs] = [sides.mine.get(realm), sides.theirs.get(realm)];
    const keys = key !== null ? [key] : mine && theirs ? editsBetween(realm, mine, theirs).map((edit) => edit.key) : [];
    return keys.map((key) => {
      const { by = null, value: theirs = null } = sharedAt(state, { realm, key }) ?? {};
      return { key, by, mine: local.get(realm)?.get(key)?.value ?? null, theirs };
    });
  };
  const dropper = droppers(team);
  return {
    ...emptyReport(team),
    received: merged.receive.map((edit) => ({ ...edit, by: sharedAt(state, edit)?.by ?? dropper })),
    held: merged.held.map((hold) => ({ ...hold, differences: differencesOf(hold) })),
    overtaken: merged.overtaken,
    joined: [...merged.base.keys()].filter((realm) => !team.base.has(realm)),
    left: [...team.base.keys()].filter((realm) => !merged.base.has(realm)),
  };
}

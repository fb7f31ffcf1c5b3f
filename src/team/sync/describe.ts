import { renderAddress } from "../../base/names";
import type { Team } from "../record";
import { type Branch, sharedAt } from "./catch-up";
import { runsCode } from "./guarded";
import type { Values } from "./local";
import { editsBetween, type MergeResult, type Sides } from "./merge";
import type { Report } from "./report";

/** A state does not say who dropped a key, only who has written since. */
function droppers({ writers, keys, members }: Team): string {
  const names = members.filter(({ id }) => writers.includes(id) && (id !== keys.id || writers.length === 1));
  return names.map(({ name }) => name).join(" or ") || "the team";
}

/** Adds one merge to a report. Call it while `team` still has its old base. */
export function describe(
  report: Report,
  team: Team,
  branch: Branch,
  local: Values,
  sides: Sides,
  merged: MergeResult,
): void {
  const dropper = droppers(team);
  for (const edit of merged.receive) {
    const shared = sharedAt(branch, edit);
    report.received.push({ ...edit, by: shared?.by ?? dropper });
    const wasNamed = report.decided.has(renderAddress(edit));
    if (shared && runsCode(edit.key, shared.value) && !wasNamed) report.guarded.push(renderAddress(edit));
  }
  report.joined.push(...[...merged.base.keys()].filter((realm) => !team.base.has(realm)));
  report.left.push(...[...team.base.keys()].filter((realm) => !merged.base.has(realm)));
  report.held = merged.held.map((hold) => {
    const { realm, key } = hold;
    const [mine, theirs] = [sides.mine.get(realm), sides.theirs.get(realm)];
    const keys = key !== null ? [key] : mine && theirs ? editsBetween(realm, mine, theirs).map((edit) => edit.key) : [];
    const differences = keys.map((key) => {
      const shared = sharedAt(branch, { realm, key });
      return {
        key,
        by: shared?.by ?? null,
        mine: local.get(realm)?.get(key)?.value ?? null,
        theirs: shared?.value ?? null,
      };
    });
    return { ...hold, differences };
  });
}

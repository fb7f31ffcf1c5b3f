/** Which values a removed member knows. */

import type { Address } from "../../base/names";
import { textOf, type Value } from "../../base/value";
import type { State } from "../format/state";
import { hashValue, type Team } from "../record";

const MIN_NOTABLE_LENGTH = 8;

/** A value is no safer under another name. A short one, such as `true`, is equal by chance, so its name counts too. */
export function markKey(team: Team, { realm, key }: Address, value: Value): string {
  const text = textOf(value);
  return hashValue(team, text.length >= MIN_NOTABLE_LENGTH ? value : `${realm}\n${key}\n${text}`);
}

/** The record's marks, once the team has this state. */
export function marksAt(team: Team, { realms }: State): Pick<Team, "marks" | "marked"> {
  const [marks, marked] = [new Map(team.marks), [] as Team["marked"][number][]];
  for (const [realm, keys] of realms) {
    for (const [key, { value, mark }] of keys) {
      if (!mark) continue;
      marked.push({ realm, key, mark });
      marks.set(markKey(team, { realm, key }, value), mark);
    }
  }
  return { marks, marked };
}

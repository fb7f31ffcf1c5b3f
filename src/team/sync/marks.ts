/** Which values a removed member knows. */
import type { Address } from "../../base/names";
import { textOf, type Value } from "../../base/value";
import { type Piece, piecesOf } from "../../formats/references/syntax";
import { isSecret, MIN_NOTABLE_BYTES } from "../../match/secret";
import type { Mark, Realms, SharedValue, State } from "../format/state";
import { hashValue, type Team } from "../record";

/** In place of an entry's number, for a value that the team still has. */
const STILL = Number.MAX_SAFE_INTEGER;
/** How many of the values that have left the team are remembered. */
const MAX_FORMER = 20_000;

/**
 * A mark is kept under the hash of its value, so that it follows a renamed key. Short values such as `true` are often
 * equal by chance, so for those the address counts too.
 */
export function markKey(team: Team, { realm, key }: Address, value: Value): string {
  const text = textOf(value);
  return hashValue(team, text.length >= MIN_NOTABLE_BYTES ? value : `${realm}\n${key}\n${text}`);
}

/** A setting such as `PORT` needs no replacing. A short password does. */
export function takesMark(key: string, value: Value): boolean {
  const plain = (parts: Piece[]): string =>
    parts.map((part) => (typeof part === "string" ? part : plain(part.word ?? []))).join("");
  return isSecret(key, plain(piecesOf(value)), 1);
}

export function markOf(team: Team, address: Address, value: Value): Mark | undefined {
  const mark = team.marks.size > 0 ? team.marks.get(markKey(team, address, value)) : undefined;
  return mark && takesMark(address.key, value) ? mark : undefined;
}

/** The keys among these whose value has a mark. */
export function markedIn(
  team: Team,
  realms: Iterable<[string, Map<string, { value: Value }>]>,
): (Address & { mark: Mark })[] {
  return [...realms].flatMap(([realm, keys]) =>
    [...keys].flatMap(([key, { value }]) => {
      const mark = markOf(team, { realm, key }, value);
      return mark ? [{ realm, key, mark }] : [];
    }),
  );
}

export function withName(mark: Mark | undefined, name: string): Mark {
  return [...new Set(mark).add(name)];
}

/** The same realms, in which each value has the mark that `mark` returns. */
export function remarked(realms: Realms, mark: (address: Address, item: SharedValue) => Mark | undefined): Realms {
  const remark = (realm: string, keys: Map<string, SharedValue>): Map<string, SharedValue> =>
    new Map(Array.from(keys, ([key, item]) => [key, { ...item, mark: mark({ realm, key }, item) }]));
  return new Map(Array.from(realms, ([realm, keys]) => [realm, remark(realm, keys)]));
}

/**
 * The record's members and marks, once the team has the state of entry `to`. It last looked at entry `from`.
 *
 * A state marks only the values that it has. So the record also remembers those that have left, which `undo` or a
 * backup can bring back, and marks them itself when someone who could read them is removed.
 */
export function marksAt(team: Team, { members, realms }: State, from: number, to: number): Team {
  const [marks, seen] = [new Map(team.marks), new Map(team.seen)];
  for (const hashes of team.base.values())
    for (const hash of hashes.values()) if (!seen.has(hash)) seen.set(hash, STILL);
  for (const { id, name } of team.members.filter(({ id }) => !members.some((member) => member.id === id))) {
    for (const [hash, last] of seen)
      if (last >= (team.since.get(id) ?? 0)) marks.set(hash, withName(marks.get(hash), name));
  }
  for (const [hash, last] of seen) if (last === STILL) seen.set(hash, to - 1);

  // For the values that the state has, its marks replace the record's, because a mark may have been dismissed.
  const present = new Map<string, Mark | undefined>();
  const marked: Team["marked"][number][] = [];
  for (const [realm, keys] of realms) {
    for (const [key, { value, mark }] of keys) {
      const hash = markKey(team, { realm, key }, value);
      present.set(hash, mark ?? present.get(hash));
      if (mark && takesMark(key, value)) marked.push({ realm, key, mark });
    }
  }
  for (const [hash, mark] of present) {
    seen.set(hash, STILL);
    mark ? marks.set(hash, mark) : marks.delete(hash);
  }
  const isKnown = (id: string): boolean => team.members.some((member) => member.id === id);
  const since = new Map(
    members.map(({ id }) => [id, isKnown(id) ? (team.since.get(id) ?? 0) : Math.min(from + 1, to)]),
  );
  const latest = [...seen].sort(([, a], [, b]) => b - a).slice(0, present.size + MAX_FORMER);
  return { ...team, members, since, seen: new Map(latest), marks, marked };
}

/** What a record must note of the entries that have come since its pin, before any value is merged. */

import type { Entry } from "../format/chain";
import type { Member } from "../format/names";
import type { State } from "../format/state";
import { givenBy } from "../project/supply";
import type { Pending, Team } from "../record";
import type { Branch } from "./branch";
import { snapshotOf } from "./local";
import { marksAt } from "./marks";

/** A copy of the store sends all of its unsent changes in its first sync, so its first few entries are enough. */
const MAX_SENT_BY_COPIES = 4;

/** The next `Team.departed`, once the team has the realms of `base` here. */
export function departedFrom(team: Team, base: Team["base"]): string[] {
  return [...new Set([...team.departed, ...team.base.keys()])].filter((realm) => !base.has(realm));
}

/** An entry of this store's own has reached the branch. */
export function confirmed(team: Team, { sent, change, number }: Pending): Team {
  const [base, adoptions] = [new Map(team.base), new Map(team.adoptions)];
  for (const [realm, keys] of sent) {
    if (!base.has(realm)) adoptions.set(realm, { entry: number, adopted: change, merged: change });
    const hashes = new Map(base.get(realm));
    for (const [key, hash] of keys ?? []) hash === null ? hashes.delete(key) : hashes.set(key, hash);
    if (keys) base.set(realm, hashes);
    else base.delete(realm);
  }
  return { ...team, base, adoptions, departed: departedFrom(team, base) };
}

/** `from` is the number of the entry that the record has last looked at. */
export function pinned(team: Team, from: number, pin: Required<Team["pin"]>, state: State): Team {
  return { ...marksAt(team, state, from, pin.number), pin, format: state.version };
}

export async function catchUp(before: Team, branch: Branch): Promise<Team> {
  const { entries, current, state, open } = branch;
  let [team, from] = [before, (entries[0] as Entry).header.number];
  const staying = new Set(state.members.map(({ id }) => id));
  const [writers, sentByCopies] = [new Set(team.writers), [...team.sentByCopies]];
  for (const [i, entry] of entries.slice(1).entries()) {
    const { author, members, number } = entry.header;
    const pending = team.pending.find(({ hash }) => hash === entry.hash);
    if (pending) team = confirmed(team, pending);
    // Someone who came and went in the meantime could read the values that this store had then.
    const isVisitor = ({ id }: Member): boolean => !staying.has(id) && !team.members.some((known) => known.id === id);
    const visited = team.base.size > 0 && members.some(isVisitor) && (await open(entry));
    if (typeof visited === "object") [team, from] = [marksAt(team, visited, from, number), number];
    // An entry that changes members changes no value.
    if (pending || !Bun.deepEquals(members, entries[i]?.header.members)) continue;
    writers.add(author);
    if (author !== team.keys.id || sentByCopies.length === MAX_SENT_BY_COPIES || team.base.size === 0) continue;
    const sent = await open(entry);
    if (typeof sent !== "string") sentByCopies.push(snapshotOf(team, sent.realms));
  }
  const isSameRealm = (realm: string): boolean =>
    !state.shared.has(realm) || team.adoptions.get(realm)?.entry === state.shared.get(realm);
  const base = new Map([...team.base].filter(([realm]) => isSameRealm(realm)));
  const pending = team.pending.filter(({ number }) => number > (entries.at(-1) as Entry).header.number);
  const pin = { hash: current.hash, commit: current.commit, number: current.header.number };
  const given = await givenBy(team, branch);
  return pinned({ ...team, base, pending, writers: [...writers], sentByCopies, given }, from, pin, state);
}

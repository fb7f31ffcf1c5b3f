/** What a record must note of the entries that have come since its pin, before any value is merged. */
import type { Entry } from "../format/chain";
import type { State } from "../format/state";
import type { Pending, Team } from "../record";
import type { Branch } from "./branch";
import { snapshotOf } from "./local";
import { marksAt } from "./marks";

/** A copy's first sync sends all that was unsent when it was made, so its first few entries tell enough. */
const MAX_TWINS = 4;

/** An entry of this store's own has reached the branch. */
export function confirmed(team: Team, { sent, change, number }: Pending): Team {
  const [base, ties] = [new Map(team.base), new Map(team.ties)];
  for (const [realm, keys] of sent) {
    if (!base.has(realm)) ties.set(realm, { entry: number, adopted: change, merged: change });
    const hashes = new Map(base.get(realm));
    for (const [key, hash] of keys ?? []) hash === null ? hashes.delete(key) : hashes.set(key, hash);
    if (keys) base.set(realm, hashes);
    else base.delete(realm);
  }
  return { ...team, base, ties };
}

export function pinned(team: Team, pin: Team["pin"], state: State): Team {
  return { ...team, ...marksAt(team, state), pin, format: state.version, members: state.members };
}

export async function catchUp(before: Team, { entries, current, state, open }: Branch): Promise<Team> {
  let team = before;
  const [writers, twins] = [new Set(team.writers), [...team.twins]];
  for (const [i, entry] of entries.slice(1).entries()) {
    const { author, members } = entry.header;
    const pending = team.pending.find(({ hash }) => hash === entry.hash);
    if (pending) team = confirmed(team, pending);
    // An entry that changes members changes no value.
    if (pending || !Bun.deepEquals(members, entries[i]?.header.members)) continue;
    writers.add(author);
    if (author !== team.keys.id || twins.length === MAX_TWINS || team.base.size === 0) continue;
    const sent = await open(entry);
    if (typeof sent !== "string") twins.push(snapshotOf(team, sent.realms));
  }
  const isSameRealm = (realm: string): boolean =>
    !state.shared.has(realm) || team.ties.get(realm)?.entry === state.shared.get(realm);
  const base = new Map([...team.base].filter(([realm]) => isSameRealm(realm)));
  const pending = team.pending.filter(({ number }) => number > (entries.at(-1) as Entry).header.number);
  const pin = { hash: current.hash, commit: current.commit, number: current.header.number };
  return pinned({ ...team, base, pending, writers: [...writers], twins }, pin, state);
}

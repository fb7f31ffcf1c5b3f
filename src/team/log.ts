/** Who changed what in a team, from its signed entries. */

import type { Edit } from "../base/change";
import { EnvyError } from "../base/errors";
import { byBytes, renderAddress } from "../base/names";
import { sameValue, type Value } from "../base/value";
import { actionBetween } from "../realms/diff";
import type { Vault } from "../vault/vault";
import { type Entry, verifyChain } from "./format/chain";
import { openState } from "./format/entry";
import { hasRole, type Role } from "./format/names";
import { type Mark, type State, sharedAt } from "./format/state";
import type { Mirror } from "./git/mirror";
import { verifiedHistory } from "./history";
import type { Team } from "./record";
import { markOf } from "./sync/marks";
import { withTeam } from "./with-team";

export interface LoggedEntry {
  number: number;
  /** Unix seconds. */
  time: number;
  /** Who signed it. */
  by: string;
  /** `mark` is that of the value before. A realm that was taken out is one edit, with an empty key. */
  edits: (Edit & { before?: Value; after?: Value; mark?: Mark })[];
  /** A role of null is a removal. */
  members: { name: string; role: Role | null }[];
  /** What else it changed. */
  other: ("format" | "links" | "marks")[];
}

export interface Log {
  /** Oldest first. */
  entries: LoggedEntry[];
  /** Why earlier entries are not there, if there are any. */
  cut?: "limit" | "invited";
}

function loggedEdits(team: Team, before: State, after: State): LoggedEntry["edits"] {
  return [...new Set([...before.realms.keys(), ...after.realms.keys()])]
    .sort(byBytes)
    .flatMap((realm): LoggedEntry["edits"] => {
      const [earlier, later] = [before.realms.get(realm), after.realms.get(realm)];
      if (!later) return [{ realm, key: "", action: "dropped" }];
      if (!earlier && later.size === 0) return [{ realm, key: "", action: "added" }];
      const keys = [...new Set([...(earlier?.keys() ?? []), ...later.keys()])];
      return keys
        .filter((key) => !sameValue(earlier?.get(key)?.value, later.get(key)?.value))
        .sort(byBytes)
        .map((key) => {
          const [old, value] = [earlier?.get(key)?.value, later.get(key)?.value];
          const action = actionBetween(old, value);
          const mark = old === undefined ? undefined : markOf(team, { realm, key }, old);
          return { realm, key, action, before: old, after: value, mark };
        });
    });
}

/** Its time is 0 where the entry has none: format 1 signs only the times of values. */
function logged(team: Team, { header }: Entry, before: State, after: State): LoggedEntry {
  const edits = loggedEdits(team, before, after);
  const changed = after.members.filter((member) => !before.members.some((old) => Bun.deepEquals(old, member)));
  const removed = before.members.filter(({ id }) => !after.members.some((member) => member.id === id));
  const isDismissal = [...after.realms].some(([realm, keys]) =>
    [...keys].some(([key, { mark, value }]) => {
      const old = sharedAt(before, { realm, key });
      return !mark && old?.mark && sameValue(old.value, value);
    }),
  );
  const other = {
    format: before.version !== after.version,
    links: !Bun.deepEquals(before.project, after.project),
    marks: isDismissal,
  };
  return {
    number: header.number,
    time: after.time ?? edits.reduce((latest, edit) => Math.max(latest, sharedAt(after, edit)?.modified ?? 0), 0),
    by: [...before.members, ...after.members].find(({ id }) => id === header.author)?.name ?? "?",
    edits,
    members: [
      ...changed.map(({ name, role }) => ({ name, role })),
      ...removed.map(({ name }) => ({ name, role: null })),
    ],
    other: (["format", "links", "marks"] as const).filter((what) => other[what]),
  };
}

/** The entries that this member can read. Without the remote, they end with the last sync. */
async function historyOf(vault: Vault, team: Team, mirror: Mirror): Promise<Entry[]> {
  let later: Entry[] = [];
  try {
    later = (await verifyChain(team.pin.hash, mirror.commits(await mirror.fetch(team.pin.commit)))).entries;
    if (later.length === 0) vault.ui.notice("the branch lacks this store's last entry, so this is as of the last sync");
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    vault.ui.notice(`${error.message}; this is as of the last sync`);
  }
  const history = await verifiedHistory(later.at(-1) ?? team.pin, mirror);
  return history.filter(({ header }) => hasRole(header.members, team.keys.id, "reader"));
}

/** The latest `limit` entries, or those that touch `path`: a key, a realm or `realm/key`. Nothing is merged. */
export function readLog(vault: Vault, name: string, path: string | undefined, limit: number): Promise<Log> {
  return withTeam(vault, name, async (team, mirror) => {
    const history = await historyOf(vault, team, mirror);
    const entries: LoggedEntry[] = [];
    const add = async (entry: Entry, before: State, after: State): Promise<void> => {
      const found = logged(team, entry, before, after);
      const edits = found.edits.filter(
        (edit) => path === undefined || [edit.key, edit.realm, renderAddress(edit)].includes(path),
      );
      if (path !== undefined && edits.length === 0) return;
      const time = found.time || ((await mirror.times([entry.commit]))[0] as number);
      entries.unshift({ ...found, time, edits, ...(path !== undefined && { members: [], other: [] }) });
    };
    let later: [Entry, State] | undefined;
    for (const [i, entry] of history.toReversed().entries()) {
      if (i % 50 === 49) vault.ui.progress("reading", i, history.length);
      const state = await openState(team.keys, entry.header, await mirror.state(entry.commit));
      if (typeof state === "string") continue;
      if (later) await add(later[0], state, later[1]);
      if (entries.length === limit) return { entries, cut: "limit" };
      later = [entry, state];
    }
    if (later?.[0].header.number !== 1) return { entries, cut: "invited" };
    await add(later[0], { ...later[1], members: [], realms: new Map() }, later[1]);
    return { entries };
  });
}

/** Putting a team's verified history back on a remote, or on a new one. It only adds commits, and forces no push. */
import { EnvyError } from "../base/errors";
import { now } from "../store/changes";
import type { Vault } from "../vault/vault";
import { type Chain, type Entry, verifyChain } from "./format/chain";
import { movedNotice, nextEntry, openState, type SealedEntry } from "./format/entry";
import { adminsOf, hasRole } from "./format/names";
import { stateTime } from "./format/state";
import { Mirror } from "./git/mirror";
import { parseRemote } from "./git/url";
import { verifiedHistory } from "./history";
import type { Team } from "./record";
import { loadTeam, saveTeam } from "./stored";
import { hasMoved } from "./sync/branch";
import { inTeamsTurn, withMirror } from "./with-team";

export interface Repaired {
  url: string;
  /** How many the remote lacked. */
  entries: number;
  /** After a move: whether the old remote says where the team went. */
  isAnnounced?: boolean;
}

/** What a remote has from the pin on, and its last commit. */
type Found = Chain & { tip?: string };

async function read(team: Team, mirror: Mirror): Promise<Found> {
  const ancestry = await mirror.fetch(team.pin.commit);
  return { ...(await verifyChain(team.pin.hash, mirror.commits(ancestry))), tip: ancestry.at(-1)?.[0] };
}

/** Reads the old remote, so that a move takes along the entries that this store has not seen, such as a removal. */
function readOld(vault: Vault, team: Team, mirror: Mirror): Promise<Found | undefined> {
  return read(team, mirror).catch((error: unknown) => {
    if (!(error instanceof EnvyError)) throw error;
    vault.ui.notice(`warning: the old remote may have entries that this store lacks: ${error.message}`);
    return undefined;
  });
}

async function push(mirror: Mirror, tip: string | undefined, entry: SealedEntry): Promise<string> {
  const error = await mirror.push(await mirror.commit(tip, entry));
  if (error) throw error;
  return entry.hash;
}

/** Pushes an entry that changes nothing, and resolves to its hash. */
async function pushBlank({ keys }: Team, mirror: Mirror, tip: string | undefined, last: Entry): Promise<string> {
  const state = await openState(keys, last.header, await mirror.state(last.commit));
  if (typeof state === "string") throw new EnvyError("DAMAGED", `entry ${last.header.number} is of no use: ${state}`);
  return push(mirror, tip, await nextEntry(keys, last, { ...state, time: stateTime(now()) }));
}

function refuseFork(some: Entry[], others: Entry[], where: string, { name }: Team): void {
  const fork = some.find((entry, i) => others[i] && entry.hash !== others[i].hash);
  if (!fork) return;
  const hint = `ask the admins which history counts, and delete the branch envy/${name} of the other; members who follow that one then leave with --force, and join again`;
  const why = `nothing was changed: ${where} has another entry ${fork.header.number}, signed by a member`;
  throw new EnvyError("CONFLICT", why, hint);
}

/** Only an admin changes members, so the only admin has missed no removal. Anyone else may have. */
function refuseIfMayBeBehind({ members, keys, synced }: Team): void {
  const others = adminsOf(members.filter(({ id }) => id !== keys.id));
  if (!others) return;
  const when = synced === null ? "" : ` since ${new Date(synced * 1000).toISOString().slice(0, 10)}`;
  throw new EnvyError(
    "CONFLICT",
    `nothing was changed: a member may have been removed${when}, or the team moved, and this store would undo that`,
    `ask ${others}, and let the admin who synced last run this. Add --force only if you know that the team has not moved, and that all of these are still members: ${members.map(({ name }) => name).join(", ")}`,
  );
}

/**
 * Pushes the notice of the move to the old remote, and resolves to whether that worked. Both URLs may lead to the same
 * repository: `probe` pushes an entry to the new one, and if that shows up at the old one, this resolves to undefined.
 */
async function announce(
  team: Team,
  from: Mirror,
  old: Found,
  probe?: () => Promise<string>,
): Promise<boolean | undefined> {
  const last = old.entries.at(-1);
  if (!last || !hasRole(last.header.members, team.keys.id, "writer")) return false;
  try {
    const hash = await probe?.();
    if (hash && (await read(team, from)).entries.some((entry) => entry.hash === hash)) return undefined;
    await push(from, old.tip, await movedNotice(team.keys, last, team.remote.url));
    return true;
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    const again = await read(team, from).catch(() => old);
    if (again.entries.length <= old.entries.length) return false;
    throw new EnvyError(
      "CONFLICT",
      "the team has not moved: a member has just synced at the old remote",
      "run it again",
    );
  }
}

/** With `url`, that becomes the team's remote here. `force` overrides what this store cannot be sure of. */
export function repair(vault: Vault, name: string, url: string | undefined, force: boolean): Promise<Repaired> {
  return inTeamsTurn(vault, name, async () => {
    const before = await loadTeam(vault, name);
    const team = url === undefined ? before : { ...before, remote: parseRemote(url) };
    const isMove = team.remote.url !== before.remote.url;
    return withMirror(vault, team, async (mirror) => {
      const from = new Mirror(vault, before);
      const old = isMove ? await readOld(vault, before, from) : undefined;
      const ancestry = await mirror.fetch();
      const follow = (hash: string): Promise<Chain> => verifyChain(hash, mirror.commits(ancestry));
      const [atOld, atNew] = [old?.entries ?? [], (await follow(team.pin.hash)).entries];
      refuseFork(atOld, atNew, "the old remote", team);
      const fromPin = atOld.length > atNew.length ? atOld : atNew;
      const earlier = await verifiedHistory(team.pin, mirror);
      const whole = earlier.length > 0 ? [...earlier, ...fromPin.slice(1)] : fromPin;
      if (!whole[0]) {
        const hint = "run it on another member's machine; if none has it, leave the team and create it anew";
        throw new EnvyError("NOT_FOUND", "neither the remote nor the mirror here has the history", hint);
      }
      const there = await follow(whole[0].hash);
      refuseFork(there.entries, whole, "the remote", team);
      const missing = whole.slice(there.entries.length).map(({ commit }) => commit);
      const moved = there.moved ?? (missing.length > 0 && old?.moved?.url !== team.remote.url && old?.moved);
      if (moved && !force) throw hasMoved(team, moved);
      const isCurrent = atNew.length > 0 || (atOld.length > 0 && !old?.moved);
      if (!isCurrent && !force) refuseIfMayBeBehind(team);

      const tip = ancestry.at(-1)?.[0];
      const blank = (): Promise<string> => pushBlank(team, mirror, tip, whole.at(-1) as Entry);
      const error = missing.length > 0 && (await mirror.push(await mirror.replay(tip, missing)));
      if (error) throw error;
      // Any entry after the notice of a move cancels it.
      if (there.moved && missing.length === 0) await blank();
      const probe = missing.length === 0 && !there.moved ? blank : undefined;
      const isAnnounced = isMove
        ? Boolean(old) && (Boolean(old?.moved) || (await announce(team, from, old as Found, probe)))
        : undefined;
      await saveTeam(vault, team);
      return { url: team.remote.url, entries: missing.length, isAnnounced };
    });
  });
}

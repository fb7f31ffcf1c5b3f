/** This store's own way into a team. */

import { EnvyError } from "../base/errors";
import { randomHex, shellWord } from "../base/text";
import { now } from "../store/changes";
import { getTeam, getTeamNames } from "../store/teams";
import type { Vault } from "../vault/vault";
import { type Commit, readEntry } from "./format/chain";
import { nextEntry } from "./format/entry";
import { parseInvite } from "./format/invites";
import { checkMemberName, checkTeamName } from "./format/names";
import { stateTime } from "./format/state";
import { type Ancestry, deleteMirror, type Mirror } from "./git/mirror";
import { parseRemote } from "./git/url";
import { ownId, ownKeys } from "./member-keys";
import { newTeam, type Team } from "./record";
import { checkShareable, proposeSharing, share } from "./sharing";
import { loadTeam } from "./stored";
import { reconcile } from "./sync/reconcile";
import type { Report } from "./sync/report";
import { inTeamsTurn, withMirror } from "./with-team";

/** A mirror is of no use to a team that never came to be saved. */
async function withNewMirror<T>(vault: Vault, team: Team, work: (mirror: Mirror) => Promise<T>): Promise<T> {
  try {
    return await withMirror(vault, team, work);
  } finally {
    if (!vault.read((db) => getTeam(db, team.name))) deleteMirror(vault, team.id);
  }
}

/** One team under two names would have two pins, and the older would allow a rollback. */
async function refuseIfKnown(vault: Vault, id: string): Promise<void> {
  for (const name of vault.read(getTeamNames)) {
    const known = await loadTeam(vault, name).catch(() => undefined);
    if (known?.id === id) throw new EnvyError("CONFLICT", `this store is in that team already, as ${name}`);
  }
}

/** The first entry on a branch that has only that, if this store made it: a `create` that was cut short. */
async function ownFirstEntry(
  team: Team,
  mirror: Mirror,
  [only, another]: Ancestry[],
): Promise<Pick<Team, "id" | "pin">> {
  const entry = only && !another && (await readEntry((await Array.fromAsync(mirror.commits([only])))[0] as Commit));
  if (entry && typeof entry !== "string" && entry.header.number === 1 && entry.header.author === team.keys.id) {
    return { id: entry.header.team, pin: { hash: entry.hash } };
  }
  const hint = "to join that team, give an admin what `envy team id` prints; or choose another name";
  throw new EnvyError("CONFLICT", `the repository has a branch envy/${team.name} already`, hint);
}

/**
 * Starts the branch, and then takes the team from it as any member would. Cut short, it can be run again,
 * and then resolves to what that first sync did.
 */
export async function create(
  vault: Vault,
  name: string,
  url: string,
  realms: string[],
  memberName: string,
): Promise<Report | undefined> {
  checkTeamName(name);
  checkMemberName(memberName, "give another with --name");
  const remote = parseRemote(url);
  vault.read((db) => checkShareable(db, name, realms));
  const resumed = await inTeamsTurn(vault, name, async () => {
    if (vault.read((db) => getTeam(db, name))) {
      throw new EnvyError(
        "CONFLICT",
        `this store is in a team ${name} already`,
        `\`envy team share ${name} REALM\` adds a realm to it`,
      );
    }
    const keys = await ownKeys(vault);
    const draft = newTeam({ name, id: randomHex(16), remote, keys, pin: { hash: "" } });
    const adopt = async (team: Team, mirror: Mirror, fetched?: Ancestry[]): Promise<Report> => {
      const report = await reconcile(vault, team, mirror, { mine: realms }, fetched);
      if (report.error) throw report.error;
      return report;
    };
    const earlier = await withNewMirror(vault, draft, async (mirror) => {
      const ancestry = await mirror.fetch();
      if (ancestry.length > 0) return { ...draft, ...(await ownFirstEntry(draft, mirror, ancestry)) };
      const empty = {
        version: 1,
        salt: randomHex(32),
        members: [{ name: memberName, id: keys.id, role: "admin" as const }],
        realms: new Map(),
        shared: new Map(),
      };
      const { state } = await proposeSharing(vault, draft, empty, realms);
      const entry = await nextEntry(keys, draft.id, { ...state, time: stateTime(now()) });
      const commit = await mirror.commit(undefined, entry);
      const error = await mirror.push(commit);
      if (error) throw error;
      await adopt({ ...draft, pin: { hash: entry.hash } }, mirror, [[commit]]);
      return undefined;
    });
    if (!earlier) return undefined;
    await refuseIfKnown(vault, earlier.id);
    return withNewMirror(vault, earlier, (mirror) => adopt(earlier, mirror));
  });
  const { base, format } = await loadTeam(vault, name);
  if (format > 1) vault.ui.notice(`team ${name} has format 2, so every member and CI job needs envy 0.3.0 or later`);
  if (!realms.every((realm) => base.has(realm))) await share(vault, name, realms);
  return resumed;
}

/** Joins and syncs. For a team that the store is in, it goes on as the invite's member. */
export async function join(vault: Vault, text: string): Promise<Report> {
  const { invite, keys: tokenKeys } = await parseInvite(text);
  const { name } = invite;
  const remote = parseRemote(invite.url);
  if (!tokenKeys && !ownId(vault)) {
    throw new EnvyError(
      "KEY_UNAVAILABLE",
      "the invite is for another store: this one has no member id",
      "give an admin what `envy team id` prints here",
    );
  }
  const keys = tokenKeys ?? (await ownKeys(vault));
  return inTeamsTurn(vault, name, async () => {
    const known = vault.read((db) => getTeam(db, name)) && (await loadTeam(vault, name));
    if (known && known.id !== invite.team) {
      throw new EnvyError(
        "CONFLICT",
        `this store is in another team named ${name}`,
        `\`envy team list ${name}\` shows it; a store can be in only one of that name`,
      );
    }
    if (!known) await refuseIfKnown(vault, invite.team);
    if (known && tokenKeys && known.keys.id === ownId(vault)) {
      const hint = "a token would take its place; try one with an empty ENVY_DIR";
      throw new EnvyError("CONFLICT", `this store is a member of team ${name} itself`, hint);
    }
    if (known && known.remote.url !== remote.url) {
      vault.ui.notice(
        `team ${name} stays at ${known.remote.url}; \`envy team repair ${name} ${shellWord(remote.url)}\` moves it to the invite's`,
      );
    }
    // The store's own pin and URL stay, so that an old invite cannot take it back.
    const team = known
      ? { ...known, keys }
      : newTeam({ name, id: invite.team, remote, keys, pin: { hash: invite.header } });
    return withNewMirror(vault, team, (mirror) =>
      reconcile(vault, team, mirror, { isJoining: !known, isToken: Boolean(tokenKeys) }),
    );
  });
}

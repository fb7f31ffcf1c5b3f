/** This store's way into a team. */

import { EnvyError } from "../base/errors";
import { shellWord } from "../base/text";
import { getTeam } from "../store/teams";
import type { Vault } from "../vault/vault";
import type { Admission } from "./format/invites";
import { deleteMirror, type Mirror } from "./git/mirror";
import { parseRemote } from "./git/url";
import { ownId, ownKeys } from "./member-keys";
import { type Placed, placeProject, vacantRealms } from "./project/clone";
import { newTeam, type Team } from "./record";
import { loadTeam, loadTeams } from "./stored";
import { reconcile } from "./sync/reconcile";
import type { Report } from "./sync/report";
import { inTeamsTurn, withMirror } from "./with-team";

/** Like `withMirror`, but deletes the mirror again if `work` does not save the team. */
export async function withNewMirror<T>(vault: Vault, team: Team, work: (mirror: Mirror) => Promise<T>): Promise<T> {
  try {
    return await withMirror(vault, team, work);
  } finally {
    if (!vault.read((db) => getTeam(db, team.name))) deleteMirror(vault, team.id);
  }
}

/** One team under two names would have two pins, and the older would allow a rollback. */
export async function refuseIfKnown(vault: Vault, id: string): Promise<void> {
  const known = (await loadTeams(vault)).find((team) => team.id === id);
  if (known) throw new EnvyError("CONFLICT", `this store is in that team already, as ${known.name}`);
}

/** Joins, syncs, and links the clone around `directory`. For a team that the store is in, it goes on as the invite's member. */
export async function join(
  vault: Vault,
  { invite, keys: tokenKeys }: Admission,
  directory: string,
): Promise<Report & { placed?: Placed }> {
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
    const vacant = vault.read((db) => vacantRealms(db, directory));
    const options = { isJoining: !known, isToken: Boolean(tokenKeys), vacant };
    const report = await withNewMirror(vault, team, (mirror) => reconcile(vault, team, mirror, options));
    return { ...report, placed: await placeProject(vault, name, directory) };
  });
}

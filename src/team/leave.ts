/** This store's way out of a team. */
import type { Edit } from "../base/change";
import { EnvyError } from "../base/errors";
import { scrub } from "../store/erase";
import { requireIntact } from "../store/integrity";
import { deleteTeam } from "../store/teams";
import type { Vault } from "../vault/vault";
import { hasRole, type NamedMember } from "./format/names";
import type { State } from "./format/state";
import { deleteMirror } from "./git/mirror";
import { ownId } from "./member-keys";
import type { Team } from "./record";
import { statusOf } from "./status";
import { loadTeam, requireTeam } from "./stored";
import { amend } from "./sync/exchange";
import { inTeamsTurn, withMirror } from "./with-team";

function isLastAdmin({ keys }: Team, members: readonly NamedMember[]): boolean {
  return members.length > 1 && members.every(({ id, role }) => id === keys.id || role !== "admin");
}

/** An admin who leaves becomes a writer on the branch, so that the other admins do not count on them. */
function stepDown(team: Team, state: State): State | undefined {
  const { members } = state;
  if (!hasRole(members, team.keys.id, "admin") || members.length === 1 || isLastAdmin(team, members)) return undefined;
  const lowered = members.map((member) =>
    member.id === team.keys.id ? { ...member, role: "writer" as const } : member,
  );
  return { ...state, members: lowered };
}

/** Steps down, and returns the record after that. A token keeps its role, since other machines may still use it. */
async function tellTeam(vault: Vault, team: Team): Promise<Team | undefined> {
  if (team.keys.id !== ownId(vault) || team.members.length === 1) return team;
  try {
    return await withMirror(vault, team, (mirror) => amend(vault, team, mirror, stepDown));
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    // KEY_UNAVAILABLE means that this member has been removed already.
    if (error.code === "KEY_UNAVAILABLE" || !hasRole(team.members, team.keys.id, "admin")) return undefined;
    const hint = `an admin tells the team before leaving, so mend that first; if the team is gone for good, \`envy team leave --force ${team.name}\``;
    throw new EnvyError(error.code, error.message, hint);
  }
}

/** Forgets the team, with its keys and its mirror, and resolves to what was unsent. The realms stay. */
export function leave(vault: Vault, name: string, force: boolean): Promise<Edit[]> {
  vault.read((db) => requireTeam(db, name));
  return inTeamsTurn(vault, name, async () => {
    const team = force ? await loadTeam(vault, name).catch(() => undefined) : await loadTeam(vault, name);
    const status = team && (await statusOf(vault, team).catch(() => undefined));
    const told = team && !force && (await tellTeam(vault, team));
    if (told && isLastAdmin(told, told.members)) {
      const hint = `make another first, with \`envy team invite ${name} NAME ID --role admin\`; if the team is gone for good, --force`;
      const why = `team ${name}: this store is its last admin, and nobody could change its members`;
      throw new EnvyError("CONFLICT", why, hint);
    }
    await vault.write(async (db) => () => {
      requireIntact(db);
      deleteTeam(db, name);
      scrub(db);
    });
    if (team) deleteMirror(vault, team.id);
    return status?.unsent ?? [];
  });
}

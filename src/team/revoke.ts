/** Removing a member from one team, or from all of a project's. */
import { EnvyError } from "../base/errors";
import type { Vault } from "../vault/vault";
import { changeMembers, requireMember } from "./members";
import type { Team } from "./record";
import { amend } from "./sync/exchange";
import { remarked, takesMark, withName } from "./sync/marks";
import { withTeam } from "./with-team";

export interface RemovedMember {
  team: string;
  /** What the member is called there. */
  name: string;
  /** `namesake`: another member has the name there, and stays. An error says why the member may still be there. */
  outcome: "removed" | "namesake" | EnvyError;
  /** The secrets that the member could read. */
  marked: Team["marked"];
}

export async function removeMember(vault: Vault, teamName: string, name: string): Promise<RemovedMember> {
  const team = await changeMembers(vault, teamName, (state) => {
    const leaving = requireMember(teamName, state.members, name);
    const realms = remarked(state.realms, ({ key }, { value, mark }) =>
      takesMark(key, value) ? withName(mark, name) : mark,
    );
    return { ...state, members: state.members.filter((member) => member !== leaving), realms };
  });
  return { team: teamName, name, outcome: "removed", marked: team.marked.filter(({ mark }) => mark.includes(name)) };
}

function asOutcome(error: unknown): EnvyError {
  if (error instanceof EnvyError) return error;
  throw error;
}

/**
 * A member is known by their id, and `name` is looked up in the teams' order. So the token `ci` of one team is not the
 * token `ci` of another. A failure in one team does not hold up the others.
 */
export async function removeFromAll(vault: Vault, teams: Team[], name: string): Promise<RemovedMember[]> {
  const latest = await Array.fromAsync(teams, async (known) => {
    const fetching = withTeam(vault, known.name, (team, mirror) => amend(vault, team, mirror, () => undefined));
    const fetched = await fetching.catch(asOutcome);
    return fetched instanceof EnvyError ? { team: known, failure: fetched } : { team: fetched, failure: undefined };
  });
  const everyone = latest.flatMap(({ team }) => team.members);
  const [first] = latest as [(typeof latest)[number]];
  if (first.failure && !everyone.some((member) => member.name === name)) throw first.failure;
  const { id } = requireMember(first.team.name, everyone, name);
  const removals: RemovedMember[] = [];
  for (const { team, failure } of latest) {
    const member = team.members.find((member) => member.id === id);
    const left = { team: team.name, name: member?.name ?? name, marked: [] };
    if (failure) removals.push({ ...left, outcome: failure });
    else if (member) {
      const removing = removeMember(vault, team.name, member.name);
      removals.push(await removing.catch((error) => ({ ...left, outcome: asOutcome(error) })));
    } else if (team.members.some((other) => other.name === name)) removals.push({ ...left, outcome: "namesake" });
  }
  return removals;
}

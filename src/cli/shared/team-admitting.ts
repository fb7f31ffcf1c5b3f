/** What `team invite` and `team token` have in common: each can add a member to several of a project's teams. */
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import { joinWords } from "../../team/format/invites";
import { hasRole } from "../../team/format/names";
import type { Added } from "../../team/members";
import { teamsOfProject } from "../../team/project/choose";
import type { Vault } from "../../vault/vault";
import { UsageError, type Values } from "../command";
import { showLines, showNotice } from "../terminal/output";
import { TEAM, teamMeant } from "./team-arguments";
import { namesHere, projectHere } from "./team-names";
import { teamsNamed } from "./team-output";

export const TEAMS = {
  all: { type: "boolean", description: "every environment of this project that you administer" },
  ...TEAM,
  env: { ...TEAM.env, multiple: true, description: "the team that has this environment; it may be repeated" },
} as const;

type Named = Pick<Values<typeof TEAMS>, "all" | "env" | "team">;

async function teamsMeant(vault: Vault, { all, env, team }: Named): Promise<string[]> {
  if (!all) return [...new Set((env.length > 0 ? env : [undefined]).map((env) => teamMeant(vault, { team, env })))];
  if (team !== undefined || env.length > 0) throw new UsageError("--all takes neither a team's name nor -e");
  const teams = await teamsOfProject(vault, projectHere(vault));
  const own = teams.filter(({ members, keys }) => hasRole(members, keys.id, "admin"));
  // With no team to administer, the usual one gives the error.
  if (own.length === 0) return [teams[0]?.name ?? teamMeant(vault, { team, env: undefined })];
  const others = teams.filter((one) => !own.includes(one)).map(({ name }) => ({ team: name }));
  if (others.length > 0) showNotice(`left out ${teamsNamed(others)}, where you are no admin`);
  return own.map(({ name }) => name);
}

/**
 * Prints one word for all the teams, and resolves to a phrase such as `team shop as writer`. If a team fails, the word
 * for those before it is still printed, since a token cannot be shown again.
 */
export async function admitToTeams(
  vault: Vault,
  name: string,
  named: Named,
  add: (team: string) => Promise<Added>,
): Promise<string> {
  const added: Added[] = [];
  try {
    for (const team of await teamsMeant(vault, named)) added.push(await add(team));
  } catch (error) {
    if (error instanceof EnvyError && added.length > 0) showNotice(`this is only for ${teamsNamed(added)}`);
    throw error;
  } finally {
    for (const { team, unaccepted } of added.filter(({ unaccepted }) => unaccepted.length > 0)) {
      const keys = listed(unaccepted.map(namesHere(vault).key));
      const what = `${keys}, which could run code or read variables there, and which you have not accepted`;
      showNotice(`warning: ${name} will take ${what}; \`envy sync -d ${team}\` shows the values`);
    }
    if (added.length > 0) showLines([joinWords(added.map(({ word }) => word))]);
  }
  const byRole = Map.groupBy(added, ({ role }) => role);
  return Array.from(byRole, ([role, teams]) => `${teamsNamed(teams)} as ${role}`).join(", and in ");
}

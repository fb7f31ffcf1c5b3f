import { EnvyError } from "../../../base/errors";
import { addToken, replaceToken } from "../../../team/members";
import { teamsOfProject } from "../../../team/project/choose";
import type { Vault } from "../../../vault/vault";
import { command } from "../../command";
import { stdoutIsDiscarded } from "../../shared/slot-inputs";
import { admitToTeams, TEAMS } from "../../shared/team-admitting";
import { ROLE_FLAG, refuseTeamAlone } from "../../shared/team-arguments";
import { projectHere } from "../../shared/team-names";
import { showDone } from "../../terminal/output";

/** For a token that another of the project's teams has, the hint is the command for that team. */
async function withOtherTeam(vault: Vault, error: unknown, team: string, name: string): Promise<unknown> {
  if (!(error instanceof EnvyError && error.reason === "no-such-member")) return error;
  const teams = await teamsOfProject(vault, projectHere(vault));
  const other = teams.find((one) => one.name !== team && one.members.some((member) => member.name === name));
  if (!other || !teams.some((one) => one.name === team)) return error;
  const environment = other.project?.environment;
  const line = `envy team token ${environment ? `-e ${environment}` : other.name} --replace ${name}`;
  return new EnvyError(error.code, error.message, `team ${other.name} has one, which \`${line}\` replaces`);
}

export default command({
  meta: { name: "token", description: "add a member for CI or for paper, and print its secret token" },
  args: {
    role: ROLE_FLAG,
    replace: { type: "boolean", description: "revoke the token of this name, and print a new one" },
    ...TEAMS,
    name: { type: "positional", valueHint: "NAME" },
  },
  details: [
    "The role is reader by default. The token holds the member's keys, and is shown only once. In CI, envy takes it from ENVY_TOKEN; on a new laptop, `envy team join -` takes it.",
    "--replace marks no value as known. If the old token has leaked, use `envy team revoke`, which lists what to replace.",
  ],
  examples: [
    "envy team token ci",
    "envy team token -e production --replace deploy",
    "envy team token --all paper --role admin",
  ],
  async action({ role, replace, name, ...named }, open) {
    refuseTeamAlone(open(), named, [name], "name");
    const place = await admitToTeams(open(), name, named, (team) => {
      if (stdoutIsDiscarded())
        throw new EnvyError("INVALID", "nothing was changed: the token would be thrown away with stdout");
      if (!replace) return addToken(open(), team, name, role);
      return replaceToken(open(), team, name, role).catch(async (error) => {
        throw await withOtherTeam(open(), error, team, name);
      });
    });
    showDone(`${name} is in ${place}; this token is a secret, and is not shown again`);
    if (replace) showDone("the old token no longer works, so give the new one to its jobs now");
  },
});

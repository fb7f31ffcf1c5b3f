import { EnvyError } from "../../../base/errors";
import { addToken, replaceToken } from "../../../team/members";
import { command } from "../../command";
import { stdoutIsDiscarded } from "../../shared/slot-inputs";
import { admitToTeams, TEAMS } from "../../shared/team-admitting";
import { ROLE_FLAG, refuseTeamAlone } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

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
      if (!stdoutIsDiscarded()) return (replace ? replaceToken : addToken)(open(), team, name, role);
      throw new EnvyError("INVALID", "nothing was changed: the token would be thrown away with stdout");
    });
    showDone(`${name} is in ${place}; this token is a secret, and is not shown again`);
    if (replace) showDone("the old token no longer works, so give the new one to its jobs now");
  },
});

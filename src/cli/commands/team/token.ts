import { EnvyError } from "../../../base/errors";
import { addToken } from "../../../team/members";
import { command } from "../../command";
import { stdoutIsDiscarded } from "../../shared/slot-inputs";
import { ROLE_FLAG, refuseTeamAlone, TEAM, teamMeant } from "../../shared/team-arguments";
import { showDone, showLines } from "../../terminal/output";

export default command({
  meta: { name: "token", description: "add a member for CI or for paper, and print its secret token" },
  args: { role: ROLE_FLAG, ...TEAM, name: { type: "positional", valueHint: "NAME" } },
  details: [
    "The role is reader by default. The token holds the member's keys, and is shown only once. In CI, `envy run` takes it from ENVY_TOKEN; on a new laptop, `envy team join -` takes it.",
  ],
  examples: ["envy team token ci", "envy team token paper --role admin"],
  async action({ role = "reader", name, ...named }, open) {
    refuseTeamAlone(open(), named, [name], "name");
    const team = teamMeant(open(), named);
    if (stdoutIsDiscarded())
      throw new EnvyError("INVALID", "nothing was changed: the token would be thrown away with stdout");
    showLines([await addToken(open(), team, name, role)]);
    showDone(`${name} is in team ${team} as ${role}; this token is a secret, and is not shown again`);
  },
});

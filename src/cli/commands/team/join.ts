import { EnvyError } from "../../../base/errors";
import { isTerminal } from "../../../base/system";
import { isToken } from "../../../team/format/invites";
import { join } from "../../../team/membership";
import { command } from "../../command";
import { readText } from "../../files/key-text";
import { showReport } from "../../shared/team-output";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "join", description: "join a team by an invite or a token, and sync" },
  args: { invite: { type: "positional", valueHint: "INVITE|-" } },
  details: [
    "With -, it is read from stdin or asked for without echo. A token is a secret, and is taken only that way.",
    "A realm here that has the name of one of the team's, and differs from it, is held: the status is then 1.",
  ],
  examples: ["envy team join INVITE", "printenv ENVY_TOKEN | envy team join -"],
  async action({ invite }, open) {
    if (isToken(invite)) {
      const hint = "use `envy team join -`; as an argument it may be in your shell's history, so consider revoking it";
      throw new EnvyError("INVALID", "a token is a secret, and is not taken as an argument", hint);
    }
    const vault = open();
    const read = (): Promise<string | undefined> =>
      isTerminal(0) ? vault.ui.askSecret("Invite or token: ") : readText("-", "stdin");
    const report = await join(vault, invite === "-" ? ((await read()) ?? "") : invite);
    showReport(report);
    if (report.error) throw report.error;
    showDone(`joined team ${report.team}; \`envy sync\` keeps it in step`);
    return report.held.length > 0 ? 1 : 0;
  },
});

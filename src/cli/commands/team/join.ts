import { EnvyError } from "../../../base/errors";
import { isTerminal } from "../../../base/system";
import { currentDirectory } from "../../../project/finding/place";
import { isToken, parseInvites } from "../../../team/format/invites";
import { join } from "../../../team/join";
import type { Placed } from "../../../team/project/clone";
import { command } from "../../command";
import { readText } from "../../files/key-text";
import { PROJECT_FLAGS } from "../../shared/flags";
import { showReport, teamsNamed } from "../../shared/team-output";
import { showDone, showError, showHint, showNotice } from "../../terminal/output";

function showPlaced({ project, outcome, directory }: Placed): void {
  if (outcome === "linked") showDone(`linked ${directory} to project ${project}`);
  else if (outcome === "elsewhere")
    showHint(`this is no clone of project ${project}; to link one, run the same join there`);
  else if (outcome === "baseless")
    showHint(`this team has only one environment, so join the team of project ${project} too`);
  else
    showNotice(`${directory} is linked to other realms, and stays so; after \`envy link --remove\` there, join again`);
}

export default command({
  meta: { name: "join", description: "join a team by an invite or a token, sync, and link this clone" },
  args: { C: PROJECT_FLAGS.C, invite: { type: "positional", valueHint: "INVITE|-" } },
  details: [
    "In a clone of the team's project, it also links the clone, and gives you a local layer. Run it again to link another clone. One invite may be for several of a project's teams.",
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
    const admissions = await parseInvites(invite === "-" ? ((await read()) ?? "") : invite);
    const reports: Awaited<ReturnType<typeof join>>[] = [];
    let hasFailed = false;
    for (const admission of admissions) {
      try {
        const report = await join(vault, admission, currentDirectory());
        showReport(vault, report);
        if (report.error) throw report.error;
        reports.push(report);
      } catch (error) {
        // A team that fails does not hold up the others, and the same invite can be used again.
        if (!(error instanceof EnvyError)) throw error;
        showError(error);
        hasFailed = true;
      }
    }
    if (reports.length > 0) showDone(`joined ${teamsNamed(reports)}; \`envy sync\` keeps you in step`);
    const places = reports.flatMap(({ placed }) => placed ?? []);
    for (const group of Map.groupBy(places, ({ project }) => project).values()) {
      showPlaced(group.find(({ outcome }) => outcome === "linked") ?? (group[0] as Placed));
    }
    if (hasFailed) return 255;
    return reports.some(({ held }) => held.length > 0) ? 1 : 0;
  },
});

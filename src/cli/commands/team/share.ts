import { currentDirectory } from "../../../project/finding/place";
import { share, unsharedAt } from "../../../team/sharing";
import { realmOf } from "../../../vault/select";
import { command, UsageError } from "../../command";
import { warnOfPersonal } from "../../hints/teams";
import { REALMS, TEAM, teamAndRest } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "share", description: "put realms into a team, and send the project's links" },
  args: { ...TEAM, realm: { ...REALMS, required: false } },
  details: [
    "Their values are sent now. A realm can be in only one team.",
    "In a project, its links go too. Without a realm, it shares the project's new realms, except the :local ones and production.",
  ],
  examples: ["envy team share", "envy team share ops aws"],
  async action({ realm, ...named }, open) {
    const [vault, directory] = [open(), currentDirectory()];
    const [team, words] = teamAndRest(vault, named, realm);
    const realms =
      words.length > 0 ? [...new Set(words.map(realmOf))] : (await unsharedAt(vault, team, directory))?.realms;
    if (!realms) throw new UsageError("missing realm", "missing-argument");
    const isSent = await share(vault, team, realms, directory);
    warnOfPersonal(realms);
    if (realms.length > 0) showDone(`shared ${realms.join(", ")} with team ${team}`);
    else showDone(isSent ? `sent the project's links to team ${team}` : `team ${team} has all of this already`);
  },
});

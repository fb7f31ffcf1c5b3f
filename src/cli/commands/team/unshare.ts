import { unshare } from "../../../team/sharing";
import { realmOf } from "../../../vault/select";
import { command } from "../../command";
import { REALMS, refuseTeamAlone, TEAM, teamAndRest } from "../../shared/team-arguments";
import { namesHere } from "../../shared/team-names";
import { linesOfReport } from "../../shared/team-output";
import { showDone, showNotice } from "../../terminal/output";

export default command({
  meta: { name: "unshare", description: "take realms out of a team" },
  args: { ...TEAM, realm: REALMS },
  details: ["This store first receives the team's latest values of them. Each other member keeps their copy as it is."],
  examples: ["envy team unshare shop:staging"],
  async action({ realm, ...named }, open) {
    refuseTeamAlone(open(), named, realm, "realm");
    const [team, words] = teamAndRest(open(), named, realm);
    const realms = words.map(realmOf);
    const report = await unshare(open(), team, realms);
    const names = namesHere(open());
    for (const line of linesOfReport(report, { names })) showNotice(line);
    if (report.error) throw report.error;
    showDone(`took ${names.layers(realms)} out of team ${team}; members keep their copies`);
  },
});

import { share } from "../../../team/sharing";
import { realmOf } from "../../../vault/select";
import { command } from "../../command";
import { warnOfPersonal } from "../../hints/teams";
import { REALMS, TEAM } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "share", description: "put realms into a team" },
  args: { team: TEAM, realm: REALMS },
  details: ["Their values are sent now. A realm can be in only one team."],
  examples: ["envy team share shop shop:staging"],
  async action({ team, realm }, open) {
    const realms = [...new Set(realm.map(realmOf))];
    await share(open(), team, realms);
    warnOfPersonal(realms);
    showDone(`shared ${realms.join(", ")} with team ${team}`);
  },
});

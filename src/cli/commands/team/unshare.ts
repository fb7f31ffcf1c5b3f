import { unshare } from "../../../team/sharing";
import { realmOf } from "../../../vault/select";
import { command } from "../../command";
import { REALMS, TEAM } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "unshare", description: "take realms out of a team" },
  args: { team: TEAM, realm: REALMS },
  details: ["Each member keeps their copy as it is, and so does this store. Sync first, to have the latest values."],
  examples: ["envy team unshare shop shop:staging"],
  async action({ team, realm }, open) {
    const realms = realm.map(realmOf);
    await unshare(open(), team, realms);
    showDone(`took ${realms.join(", ")} out of team ${team}; members keep their copies`);
  },
});

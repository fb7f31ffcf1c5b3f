import { listed } from "../../../base/text";
import { dismiss } from "../../../team/dismiss";
import { command } from "../../command";
import { refuseTeamAlone, TEAM, teamAndRest } from "../../shared/team-arguments";
import { namesHere } from "../../shared/team-names";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "dismiss", description: "take the mark to replace off values that are no secret" },
  args: { ...TEAM, key: { type: "positional", valueHint: "KEY", multiple: true, completes: "path" } },
  details: ["The mark goes for all members. REALM/KEY names one key, and a realm all of its keys."],
  examples: ["envy team dismiss STRIPE_PUBLISHABLE_KEY"],
  async action({ key, ...named }, open) {
    refuseTeamAlone(open(), named, key, "key");
    const [team, paths] = teamAndRest(open(), named, key);
    const keys = await dismiss(open(), team, paths);
    showDone(`took the mark off ${listed(keys.map(namesHere(open()).key))}`);
  },
});

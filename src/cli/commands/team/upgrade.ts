import { upgrade } from "../../../team/members";
import { command } from "../../command";
import { TEAM } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "upgrade", description: "move a team to format 2, which carries references and links" },
  args: { team: TEAM },
  details: ["Every member and CI job then needs envy 0.3.0 or later, and there is no way back."],
  examples: ["envy team upgrade shop"],
  async action({ team }, open) {
    await upgrade(open(), team);
    showDone(`team ${team} has format 2; every member and CI job needs envy 0.3.0 or later`);
  },
});

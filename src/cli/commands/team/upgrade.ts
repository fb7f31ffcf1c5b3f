import { currentDirectory } from "../../../project/finding/place";
import { upgrade } from "../../../team/members";
import { command } from "../../command";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "upgrade", description: "move a team to format 2, which carries references and links" },
  args: { ...TEAM },
  details: [
    "Every member and CI job then needs envy 0.3.0 or later, and there is no way back. Run it in the project, and the team gets the project's links.",
  ],
  examples: ["envy team upgrade"],
  async action(named, open) {
    const team = teamMeant(open(), named);
    await upgrade(open(), team, currentDirectory());
    showDone(`team ${team} has format 2; every member and CI job needs envy 0.3.0 or later`);
  },
});

import { leave } from "../../../team/leave";
import { command } from "../../command";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { namesHere, projectHere } from "../../shared/team-names";
import { renderEdits } from "../../shared/team-output";
import { showDone, showNotice } from "../../terminal/output";

export default command({
  meta: { name: "leave", description: "forget a team here, and keep its realms" },
  args: {
    force: { type: "boolean", description: "leave without telling the team, even as its last admin" },
    ...TEAM,
  },
  details: ["This store stays a member until an admin revokes it. An admin who leaves becomes a writer."],
  examples: ["envy team leave shop"],
  async action({ force, ...named }, open) {
    const team = teamMeant(open(), named);
    const teams = new Set(projectHere(open())?.teams.values());
    const unsent = await leave(open(), team, force);
    if (unsent.length > 0) showNotice(`the team has not got ${renderEdits(unsent, namesHere(open()))}`);
    showDone(`left team ${team}; its values stay here`);
    for (const other of teams.delete(team) ? teams : []) {
      showNotice(`you are still in team ${other}; \`envy team leave ${other}\` leaves that too`);
    }
  },
});

import { leave } from "../../../team/membership";
import { statusOf } from "../../../team/status";
import { command } from "../../command";
import { TEAM } from "../../shared/team-arguments";
import { renderEdits } from "../../shared/team-output";
import { showDone, showNotice } from "../../terminal/output";

export default command({
  meta: { name: "leave", description: "forget a team here, and keep its realms" },
  args: {
    force: { type: "boolean", description: "leave even as the last admin, or if what is known of it is damaged" },
    team: TEAM,
  },
  details: ["The team is not told: this store stays a member until an admin revokes it."],
  examples: ["envy team leave shop"],
  async action({ force, team }, open) {
    const vault = open();
    const status = await statusOf(vault, team).catch(() => undefined);
    await leave(vault, team, force);
    if (status?.unsent.length) showNotice(`the team has not got ${renderEdits(status.unsent)}`);
    showDone(`left team ${team}; its realms stay here`);
  },
});

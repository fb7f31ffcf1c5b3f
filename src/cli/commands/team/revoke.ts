import { renderAddress } from "../../../base/names";
import { count } from "../../../base/text";
import { removeMember } from "../../../team/members";
import { command } from "../../command";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { showDone, showTable } from "../../terminal/output";

export default command({
  meta: { name: "revoke", description: "remove a member, and list the values that they could read" },
  args: { ...TEAM, name: { type: "positional", valueHint: "NAME" } },
  details: [
    "They get no later value, but keep those that they had. Each of these stays marked in `envy team list` and `envy doctor` until it changes, or `envy team dismiss` takes the mark off. Settings such as PORT get no mark.",
  ],
  examples: ["envy team revoke laptop"],
  async action({ name, ...named }, open) {
    const team = teamMeant(open(), named);
    const marked = await removeMember(open(), team, name);
    showTable(marked.map(renderAddress));
    showDone(
      `removed ${name} from team ${team}; replace the ${count(marked.length, "value")} above and any that left the team earlier, make new CI tokens, and take away their access to the repository`,
    );
  },
});

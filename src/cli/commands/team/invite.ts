import { formatInvite } from "../../../team/format/invites";
import { addMember } from "../../../team/members";
import { command } from "../../command";
import { ROLE_FLAG, refuseTeamAlone, TEAM, teamMeant } from "../../shared/team-arguments";
import { showDone, showLines } from "../../terminal/output";

export default command({
  meta: { name: "invite", description: "add a member, and print their invite" },
  args: {
    role: ROLE_FLAG,
    ...TEAM,
    name: { type: "positional", valueHint: "NAME" },
    id: { type: "positional", valueHint: "ID" },
  },
  details: [
    "ID is what `envy team id` prints on their machine. The role is writer by default. The invite is no secret: only that store can use it.",
    "For a member that the team has, it prints a new invite, and --role changes their role.",
  ],
  examples: ["envy team invite teammate ID", "envy team invite -e production laptop ID --role admin"],
  async action({ role, name, id, ...named }, open) {
    refuseTeamAlone(open(), named, [name], "name");
    const team = teamMeant(open(), named);
    const added = await addMember(open(), team, { name, id: id.trim(), role });
    showLines([formatInvite(added.invite)]);
    showDone(`${name} is in team ${team} as ${added.role}; on their machine, run \`envy team join INVITE\``);
  },
});

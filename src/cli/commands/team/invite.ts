import { addMember } from "../../../team/members";
import { command } from "../../command";
import { admitToTeams, TEAMS } from "../../shared/team-admitting";
import { ROLE_FLAG, refuseTeamAlone } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "invite", description: "add a member, and print their invite" },
  args: {
    role: ROLE_FLAG,
    ...TEAMS,
    name: { type: "positional", valueHint: "NAME" },
    id: { type: "positional", valueHint: "ID" },
  },
  details: [
    "ID is what `envy team id` prints on their machine. The role is writer by default. The invite is no secret: only that store can use it.",
    "For a member that the team has, it prints a new invite, and --role changes their role.",
  ],
  examples: [
    "envy team invite teammate ID",
    "envy team invite -e staging -e production teammate ID",
    "envy team invite --all laptop ID --role admin",
  ],
  async action({ role, name, id, ...named }, open) {
    refuseTeamAlone(open(), named, [name], "name");
    const place = await admitToTeams(open(), name, named, (team) =>
      addMember(open(), team, { name, id: id.trim(), role }),
    );
    showDone(`${name} is in ${place}; on their machine, run \`envy team join INVITE\``);
  },
});

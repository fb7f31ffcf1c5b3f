import { repair } from "../../../team/repair";
import { command } from "../../command";
import { TEAM } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "repair", description: "put the verified history back on the remote, or on a new one" },
  args: { team: TEAM, url: { type: "positional", valueHint: "URL", completes: "file", required: false } },
  details: [
    "It adds the entries that the branch lacks, from this machine's mirror, and never forces a push. With a URL, that becomes the team's remote here; each other member then runs the same command.",
  ],
  examples: ["envy team repair shop", "envy team repair shop git@example.com:acme/secrets.git"],
  async action({ team, url }, open) {
    const repaired = await repair(open(), team, url);
    showDone(`team ${team} is whole at ${repaired.url}; entries put back: ${repaired.entries}`);
  },
});

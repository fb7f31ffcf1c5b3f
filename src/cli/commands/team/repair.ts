import { TEAM_NAME } from "../../../team/format/names";
import { repair } from "../../../team/repair";
import { command } from "../../command";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "repair", description: "put the verified history back on the remote, or on a new one" },
  args: {
    force: { type: "boolean", description: "go on although this store may have missed a removal or a move" },
    ...TEAM,
    url: { type: "positional", valueHint: "URL", completes: "file", required: false },
  },
  details: [
    "It adds the entries that the branch lacks, from this machine's mirror, and never forces a push. With a URL, that becomes the team's remote here; the old one gets a signed word of the move, which tells each other member to run the same command.",
  ],
  examples: ["envy team repair shop", "envy team repair shop git@example.com:acme/secrets.git"],
  async action({ force, env, team: first, url: second }, open) {
    const [name, url] = second === undefined && !TEAM_NAME.test(first ?? "") ? [undefined, first] : [first, second];
    const team = teamMeant(open(), { team: name, env });
    const { url: now, entries, isAnnounced } = await repair(open(), team, url, force);
    showDone(`team ${team} is whole at ${now}; entries put back: ${entries}`);
    if (isAnnounced) showDone("keep the old branch: it tells members where the team went. CI needs new tokens");
    else if (isAnnounced === false)
      showDone("the old remote does not say where the team went, so tell the other members");
  },
});

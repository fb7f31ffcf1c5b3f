import { EnvyError } from "../../../base/errors";
import { renderAddress } from "../../../base/names";
import { count } from "../../../base/text";
import { teamsOfProject } from "../../../team/project/choose";
import { type RemovedMember, removeFromAll, removeMember } from "../../../team/revoke";
import { command } from "../../command";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { projectHere } from "../../shared/team-names";
import { teamsNamed } from "../../shared/team-output";
import { showDone, showError, showNotice, showTable } from "../../terminal/output";

function showWhereLeft({ team, name, outcome }: RemovedMember): void {
  const revoking = `\`envy team revoke ${team} ${name}\``;
  if (outcome === "namesake") {
    showNotice(
      `warning: team ${team} has a member ${name} with other keys, who stays; ${revoking} removes that one too`,
    );
  } else if (outcome instanceof EnvyError) {
    showError(outcome);
    showNotice(`warning: ${name} was not removed from team ${team}; one of its admins must run ${revoking}`);
  }
}

export default command({
  meta: { name: "revoke", description: "remove a member, and list the values that they could read" },
  args: { ...TEAM, name: { type: "positional", valueHint: "NAME" } },
  details: [
    "In a project, it removes them from all of the project's teams, unless -e or a team's name chooses one.",
    "They get no later value, but keep those that they had. Each of these stays marked in `envy team list` and `envy doctor` until it changes, or `envy team dismiss` takes the mark off. Settings such as PORT get no mark.",
  ],
  examples: ["envy team revoke teammate", "envy team revoke -e production teammate"],
  async action({ name, ...named }, open) {
    const vault = open();
    const project = (named.team ?? named.env) === undefined ? projectHere(vault) : undefined;
    const teams = await teamsOfProject(vault, project);
    const removals =
      teams.length > 1
        ? await removeFromAll(vault, teams, name)
        : [await removeMember(vault, teams[0]?.name ?? teamMeant(vault, named), name)];
    const removed = removals.filter(({ outcome }) => outcome === "removed");
    const marked = removed.flatMap((removal) => removal.marked);
    showTable(marked.map(renderAddress));
    if (removed.length > 0) {
      showDone(
        `removed ${name} from ${teamsNamed(removed)}; replace the ${count(marked.length, "value")} above and any that left the team earlier, make new CI tokens, and take away their access to the repository`,
      );
    }
    removals.forEach(showWhereLeft);
    for (const environment of project?.parts[0]?.kept.keys() ?? []) {
      showNotice(`warning: you have no access to ${environment}; if ${name} has, one of its admins must revoke them`);
    }
    return removals.some(({ outcome }) => outcome instanceof EnvyError) ? 255 : 0;
  },
});

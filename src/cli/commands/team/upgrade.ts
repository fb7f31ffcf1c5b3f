import { currentDirectory } from "../../../project/finding/place";
import { upgrade } from "../../../team/members";
import { convertTeam } from "../../../team/own-team";
import { unsharedWith } from "../../../team/project/unshared";
import { command } from "../../command";
import { keepFromBase } from "../../hints/teams";
import { showStandalone } from "../../shared/standalone";
import { TEAM, teamMeant } from "../../shared/team-arguments";
import { namesHere, projectHere } from "../../shared/team-names";
import { linesOfReport } from "../../shared/team-output";
import { showDone, showHint } from "../../terminal/output";

export default command({
  meta: { name: "upgrade", description: "move a team to format 2, or make an environment's team stand alone" },
  args: { ...TEAM },
  details: [
    "Format 2 carries references and links. Every member and CI job then needs envy 0.3.0 or later, and there is no way back. Run it in the project, and the team gets the project's links.",
    "With -e, the environment of a team that `envy team create -e` has made comes to stand alone, so that development's writers can no longer change it.",
  ],
  examples: ["envy team upgrade", "envy team upgrade -e production"],
  async action(named, open) {
    const [vault, directory] = [open(), currentDirectory()];
    const name = teamMeant(vault, named);
    const team = await upgrade(vault, name, directory);
    const project = named.env === undefined ? undefined : projectHere(vault);
    const environment = project && vault.read((db) => unsharedWith(db, project, team))?.environment;
    if (environment === undefined) {
      showDone(`team ${name} has format 2; every member and CI job needs envy 0.3.0 or later`);
      return;
    }
    await convertTeam(vault, directory, name, environment, {
      report: (report) => linesOfReport({ ...report, sent: [] }, { names: namesHere(vault) }).forEach(showDone),
      standalone(made) {
        showStandalone(environment, made);
        const replacing = `\`envy team token -e ${environment} --replace NAME\``;
        if (made.copied.length > 0) showHint(`if a job now fails because a copied key is held, run ${replacing}`);
      },
    });
    await keepFromBase(vault);
    showDone(`team ${name} has all that ${environment} needs, so its jobs need only its token`);
  },
});

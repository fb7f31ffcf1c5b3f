import { currentDirectory } from "../../project/finding/place";
import { hintOutside, isInProject, listedProjects, orNotice, statusOfProject } from "../../project/reading/status";
import { type News, newsOf } from "../../team/news";
import { command } from "../command";
import { JSON_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { howToJoin } from "../shared/team-news";
import { projectAsJson, renderProject } from "../status/project";
import { projectsAsJson, renderProjects } from "../status/projects";
import { showJson } from "../terminal/output";
import { showPage } from "../terminal/page";

export default command({
  meta: { name: "status", description: "show each key, where it comes from, and what is missing" },
  args: { ...PROJECT_FLAGS, d: { type: "boolean", description: "show the values too" }, json: JSON_FLAG },
  details: [
    "It shows what `envy run` would give, and what is unsent or held in the project's teams. The keychain is asked only for -d and for a team. Outside a project, it lists the projects.",
  ],
  examples: ["envy status", "envy status -e production -d", "envy status -C apps/web --json"],
  async action({ env, d, json }, open) {
    const [vault, directory] = [open(), currentDirectory()];
    if (env !== undefined || isInProject(vault, directory)) {
      const status = await statusOfProject(vault, { directory, environment: env }, d);
      const news = (): Promise<News[]> => newsOf(vault, directory, [...status.named.keys()]);
      const teams = (status.hasTeam && (await orNotice(vault, "the teams were left out", news))) || [];
      if (json) showJson(projectAsJson(status, teams));
      else showPage(renderProject(status, teams, d));
    } else if (json) showJson(projectsAsJson(listedProjects(vault)));
    else showPage(renderProjects(listedProjects(vault), howToJoin(vault, directory) ?? hintOutside(vault, directory)));
  },
});

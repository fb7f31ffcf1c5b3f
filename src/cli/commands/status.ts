import { currentDirectory } from "../../project/finding/place";
import {
  hintOutside,
  isInProject,
  listedProjects,
  orNotice,
  type ProjectStatus,
  statusOfProject,
} from "../../project/reading/status";
import { newsOf } from "../../team/news";
import type { Vault } from "../../vault/vault";
import { command } from "../command";
import { JSON_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { isJob, openJob } from "../shared/job";
import { howToJoin } from "../shared/team-news";
import { renderUnshared, shareCommand, unsharedHere } from "../shared/team-unshared";
import { projectAsJson, renderProject, type TeamsPart } from "../status/project";
import { projectsAsJson, renderProjects } from "../status/projects";
import { showJson } from "../terminal/output";
import { showPage } from "../terminal/page";

const NO_TEAMS: TeamsPart = { teams: [], unshared: [] };

async function teamsPartOf(vault: Vault, directory: string, status: ProjectStatus): Promise<TeamsPart> {
  const news = await newsOf(vault, directory, [...status.named.keys()]);
  const { teams, withoutTeam } = await unsharedHere(vault);
  const alone = withoutTeam.map((name) => `no team has ${name}; ${shareCommand(name)} gives it one of its own`);
  return { teams: news, unshared: [...renderUnshared(vault, teams), ...alone] };
}

export default command({
  meta: { name: "status", description: "show each key, where it comes from, and what is missing" },
  args: { ...PROJECT_FLAGS, d: { type: "boolean", description: "show the values too" }, json: JSON_FLAG },
  details: [
    "It shows what `envy run` would give, and what is unsent or held in the project's teams. The keychain is asked only for -d and for a team. Outside a project, it lists the projects.",
  ],
  examples: ["envy status", "envy status -e production -d", "envy status -C apps/web --json"],
  async action({ env, d, json }, open) {
    const [vault, directory] = [open(), currentDirectory()];
    if (env !== undefined || isJob(vault) || isInProject(vault, directory)) {
      const status = await (isJob(vault)
        ? (await import("../../team/token/reading")).statusOfJob(vault, await openJob(vault, env), d)
        : statusOfProject(vault, { directory, environment: env }, d));
      const read = (): Promise<TeamsPart> => teamsPartOf(vault, directory, status);
      const teams = (status.hasTeam && (await orNotice(vault, "the teams were left out", read))) || NO_TEAMS;
      if (json) showJson(projectAsJson(status, teams));
      else showPage(renderProject(status, teams, d));
    } else if (json) showJson(projectsAsJson(listedProjects(vault)));
    else showPage(renderProjects(listedProjects(vault), howToJoin(vault, directory) ?? hintOutside(vault, directory)));
  },
});

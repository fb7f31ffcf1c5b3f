import { currentDirectory } from "../../../project/finding/place";
import { create } from "../../../team/create";
import { TEAM_NAME } from "../../../team/format/names";
import { parseRemote } from "../../../team/git/url";
import { foundingOf } from "../../../team/project/founding";
import { environmentMeant } from "../../../team/project/outgoing";
import { realmOf } from "../../../vault/select";
import { command, UsageError } from "../../command";
import { keepFromBase } from "../../hints/teams";
import { REALMS, TEAM, usualMemberName } from "../../shared/team-arguments";
import { namesHere, projectHere } from "../../shared/team-names";
import { showReport } from "../../shared/team-output";
import { showWhatStays } from "../../shared/team-unshared";
import { showDone, showHint, showNotice } from "../../terminal/output";

export default command({
  meta: { name: "create", description: "start a team on a git repository, for this project or for some realms" },
  args: {
    name: {
      type: "string",
      valueHint: "NAME",
      description: "this store's name in the team; by default your login name",
    },
    ...TEAM,
    url: { type: "positional", valueHint: "URL", completes: "file", required: false },
    realm: { ...REALMS, required: false },
  },
  details: [
    "In a project, the team gets the base, and the environments that are known not to be production, such as test and staging. It never gets your local layer. For production, use `envy team share -e production`.",
    "It starts the branch envy/TEAM and touches no other, so the code's own repository will do. This store becomes the team's admin.",
  ],
  examples: ["envy team create", "envy team create ops git@example.com:acme/ops.git aws"],
  async action({ name, env, team, url, realm }, open) {
    if (realm.some((word) => /@|:\/\/|^[./~]/.test(word))) throw new UsageError("the URL comes before the realms");
    if (realm.length > 0 && env !== undefined) throw new UsageError("give realms or -e, and not both");
    const [vault, directory] = [open(), currentDirectory()];
    const given = url === undefined && !TEAM_NAME.test(team ?? "") ? { url: team } : { name: team, url };
    const project = realm.length === 0 ? projectHere(vault) : undefined;
    if (!project && realm.length === 0) {
      const why = "missing an argument: outside a project that `envy init` has made, give TEAM, URL and realms";
      throw new UsageError(why, "missing-argument");
    }
    const founding = project
      ? foundingOf(vault, project, { ...given, environment: env })
      : { name: team as string, remote: parseRemote(url as string), realms: [...new Set(realm.map(realmOf))] };
    const { resumed, format } = await create(vault, founding, name ?? usualMemberName(), {
      directory,
      format: project ? 2 : 1,
    });
    if (resumed) showReport(vault, { ...resumed, joined: [] });
    // What was chosen for the user is said to a script too.
    const [say, suggest] = project ? [showNotice, showHint] : [showDone, vault.ui.tip];
    say(`created team ${founding.name} with ${namesHere(vault).layers(founding.realms)}`);
    if (format > 1 && !project)
      showNotice("the team has format 2, so every member and CI job needs envy 0.3.0 or later");
    if (project && env === undefined) await showWhatStays(vault, true);
    else if (project && env !== undefined) {
      await keepFromBase(vault);
      if (!project.parts[0]?.standalone.has(environmentMeant(project, env))) {
        showNotice(`warning: ${env} still inherits the base, so development's writers can change it`);
        showHint(`\`envy team upgrade -e ${env}\` makes it stand alone`);
      }
    }
    const which = project ? (env === undefined ? "" : ` -e ${env}`) : ` ${founding.name}`;
    suggest(`run \`envy team id\` on the next machine, and here \`envy team invite${which} NAME ID\``);
    suggest(`you are the only admin, so keep a spare on paper: \`envy team token${which} paper --role admin\``);
  },
});

import { loginName } from "../../../base/paths";
import { currentDirectory } from "../../../project/finding/place";
import { create } from "../../../team/create";
import { MEMBER_NAME, TEAM_NAME } from "../../../team/format/names";
import { foundingAt } from "../../../team/project/founding";
import { realmOf } from "../../../vault/select";
import { command, UsageError } from "../../command";
import { warnOfPersonal } from "../../hints/teams";
import { REALMS, TEAM } from "../../shared/team-arguments";
import { showReport } from "../../shared/team-output";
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
    "In a project, the team gets the project's name, its origin, its links, and its realms except the :local ones and production. With -e, it is a second team that has only that environment.",
    "It starts the branch envy/TEAM and touches no other, so the code's own repository will do. This store becomes the team's admin.",
  ],
  examples: [
    "envy team create",
    "envy team create -e production",
    "envy team create ops git@example.com:acme/ops.git aws",
  ],
  async action({ name, env, team, url, realm }, open) {
    if (realm.some((word) => /@|:\/\/|^[./~]/.test(word))) throw new UsageError("the URL comes before the realms");
    if (realm.length > 0 && env !== undefined) throw new UsageError("give realms or -e, and not both");
    const [vault, directory, login] = [open(), currentDirectory(), loginName(process.env)];
    const given = url === undefined && !TEAM_NAME.test(team ?? "") ? { url: team } : { name: team, url };
    const ofProject = realm.length === 0;
    const founding = ofProject
      ? foundingAt(vault, directory, { ...given, environment: env })
      : { name: team as string, url: url as string, realms: [...new Set(realm.map(realmOf))], leftOut: [] };
    if (!founding) {
      const why = "missing an argument: outside a project that `envy init` has made, give TEAM, URL and realms";
      throw new UsageError(why, "missing-argument");
    }
    const member = name ?? (MEMBER_NAME.test(login) ? login : "admin");
    const { resumed, format } = await create(vault, founding, member, { directory, format: ofProject ? 2 : 1 });
    if (resumed) showReport({ ...resumed, joined: [] });
    warnOfPersonal(founding.realms);
    // What was chosen for the user is said to a script too.
    const [say, suggest] = ofProject ? [showNotice, showHint] : [showDone, vault.ui.tip];
    say(`created team ${founding.name} with ${founding.realms.join(", ")}`);
    if (founding.leftOut.length > 0) say(`left out: ${founding.leftOut.join(", ")}`);
    if (format > 1) showNotice("the team has format 2, so every member and CI job needs envy 0.3.0 or later");
    const which = ofProject ? (env === undefined ? "" : ` -e ${env}`) : ` ${founding.name}`;
    suggest(`run \`envy team id\` on the next machine, and here \`envy team invite${which} NAME ID\``);
    suggest(`you are the only admin, so keep a spare on paper: \`envy team token${which} paper --role admin\``);
  },
});

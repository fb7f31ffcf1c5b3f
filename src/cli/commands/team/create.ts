import { loginName } from "../../../base/paths";
import { MEMBER_NAME } from "../../../team/format/names";
import { create } from "../../../team/membership";
import { realmOf } from "../../../vault/select";
import { command, UsageError } from "../../command";
import { warnOfPersonal } from "../../hints/teams";
import { REALMS } from "../../shared/team-arguments";
import { showReport } from "../../shared/team-output";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "create", description: "start a team on a git repository, and share realms with it" },
  args: {
    name: {
      type: "string",
      valueHint: "NAME",
      description: "this store's name in the team; by default your login name",
    },
    team: { type: "positional", valueHint: "TEAM" },
    url: { type: "positional", valueHint: "URL", completes: "file" },
    realm: REALMS,
  },
  details: [
    "It starts the branch envy/TEAM and touches no other, so the code's own repository will do. This store becomes the team's admin.",
  ],
  examples: ["envy team create shop git@example.com:acme/shop.git shop"],
  async action({ name, team, url, realm }, open) {
    if (realm.some((word) => /@|:\/\/|^[./~]/.test(word))) throw new UsageError("the URL comes before the realms");
    const login = loginName(process.env);
    const realms = [...new Set(realm.map(realmOf))];
    const vault = open();
    const resumed = await create(vault, team, url, realms, name ?? (MEMBER_NAME.test(login) ? login : "admin"));
    if (resumed) showReport({ ...resumed, joined: [] });
    warnOfPersonal(realms);
    showDone(`created team ${team} with ${realms.join(", ")}`);
    vault.ui.tip(`run \`envy team id\` on the next machine, and here \`envy team invite ${team} NAME ID\``);
  },
});

import { loginName } from "../../../base/paths";
import { create } from "../../../team/membership";
import { MEMBER_NAME } from "../../../team/names";
import { realmOf } from "../../../vault/select";
import { command } from "../../command";
import { REALMS } from "../../team-arguments";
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
    const login = loginName(process.env);
    const realms = [...new Set(realm.map(realmOf))];
    const vault = open();
    await create(vault, team, url, realms, name ?? (MEMBER_NAME.test(login) ? login : "admin"));
    showDone(`created team ${team} with ${realms.join(", ")}`);
    vault.ui.tip(`run \`envy team id\` on the next machine, and here \`envy team invite ${team} NAME ID\``);
  },
});

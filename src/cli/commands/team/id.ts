import { ownKeys } from "../../../team/member-keys";
import { command } from "../../command";
import { showLines } from "../../terminal/output";

export default command({
  meta: { name: "id", description: "print this store's member id, for an admin to invite" },
  args: {},
  details: [
    "It is no secret, but the admin must be sure that it is yours. Its keys are sealed in the store, and are not in backups.",
  ],
  examples: ["envy team id"],
  async action(_, open) {
    showLines([(await ownKeys(open())).id]);
  },
});

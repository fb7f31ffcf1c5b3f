import { storeRecipient } from "../../../custody/identity";
import { command } from "../../command";
import { showLines } from "../../terminal/output";

export default command({
  meta: { name: "public", description: "print the age recipient to which others can send realms" },
  args: {},
  details: ["It is safe to publish. Its identity is sealed in the store, and survives rotation and backup."],
  examples: ["envy key public >> team.txt"],
  async action(_, open) {
    showLines([await storeRecipient(open())]);
  },
});

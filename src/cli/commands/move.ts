import { listed } from "../../base/text";
import { renameKey } from "../../project/changing/rename";
import { isKeyHere } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { command } from "../command";
import { FORCE_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { REALM_TRANSFER, transferRealm } from "../shared/transfer";
import { showDone } from "../terminal/output";

export default command({
  meta: { name: "move", description: "rename a key in this project, or move a realm or its key" },
  args: {
    C: PROJECT_FLAGS.C,
    force: FORCE_FLAG,
    source: { type: "positional", completes: "key-or-path" },
    destination: { type: "positional", completes: "path" },
  },
  details: [
    "A key of this project is renamed in all of its layers, and in the references to it. A realm of that name comes first.",
    REALM_TRANSFER,
  ],
  examples: ["envy move DB_URL DATABASE_URL", "envy move stage staging", "envy move dev/TOKN dev/TOKEN"],
  async action({ force, source, destination }, open) {
    const vault = open();
    if (!isKeyHere(vault, source)) return transferRealm(vault, "move", source, destination, force);
    const { layers, referring } = await renameKey(vault, currentDirectory(), source, destination);
    const references = referring.length > 0 ? `, and in the references of ${listed(referring)}` : "";
    showDone(`renamed ${source} to ${destination} in ${listed(layers)}${references}`);
  },
});

import { removeKeySlot } from "../../../custody/slots";
import { command } from "../../command";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "remove", description: "remove a slot, once another has opened the store" },
  args: { slot: { type: "positional" } },
  details: [
    "Give the slot's number, or its kind if there is only one such. Its keychain item or key file is deleted too, unless you named that file. Old copies of the store still open with the old secret; if it has leaked, run `envy key rotate`.",
  ],
  examples: ["envy key remove 1", "envy key remove passphrase"],
  async action({ slot }, open) {
    const { id, kind } = await removeKeySlot(open(), slot);
    showDone(`removed slot ${id} (${kind})`);
  },
});

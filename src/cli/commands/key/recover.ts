import { isTerminal } from "../../../base/system";
import { recover, whereSecretIs } from "../../../custody/slots";
import { command } from "../../command";
import { readText } from "../../files/key-text";
import { showTable } from "../../terminal/output";

export default command({
  meta: { name: "recover", description: "use a recovery code to give this machine a slot again" },
  args: {},
  details: [
    "The code is asked for, or read from stdin; case and spacing do not matter. The new slot is of the kind that a new store would get, and ENVY_KEYSTORE chooses another. The other slots stay, so machines can share one store file.",
  ],
  examples: ["envy key recover"],
  async action(_, open) {
    const vault = open();
    // Without a store there is no point in typing the code.
    vault.slots();
    const code = isTerminal(0) ? await vault.ui.askSecret("Recovery code: ") : await readText("-", "stdin");
    const { added, missed } = await recover(vault, code ?? "");
    showTable([`added slot ${added.id} (${added.kind}): ${whereSecretIs(added)}`]);
    for (const { id, kind } of missed) {
      vault.ui.tip(
        `slot ${id} (${kind}) does not open here, and stays in case another machine uses it; if none does, \`envy key remove ${id}\``,
      );
    }
  },
});

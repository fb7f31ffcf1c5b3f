import { addKeySlot, whereSecretIs } from "../../../custody/slots";
import { SLOT_KINDS } from "../../../keys/access";
import { command, UsageError } from "../../command";
import { PASSPHRASE_FILE_FLAG } from "../../shared/flags";
import { withSlotInputs } from "../../shared/slot-inputs";
import { showDone } from "../../terminal/output";

export default command({
  meta: { name: "add", description: "add another way to unlock the store" },
  args: {
    ...PASSPHRASE_FILE_FLAG,
    kind: { type: "positional", choices: SLOT_KINDS },
    path: { type: "positional", completes: "file", required: false },
  },
  details: [
    "recovery prints a code once, alone on stdout. That code and the store file are enough on a new machine.",
    "file uses the given path, else ENVY_KEY_FILE, else a new file in the state directory. passphrase asks for one, unless --passphrase-file gives it or, for the first such slot, ENVY_PASSPHRASE.",
  ],
  examples: ["envy key add recovery", "envy key add passphrase"],
  async action({ kind, path, "passphrase-file": passphraseFile }, open) {
    if (path !== undefined && kind !== "file") throw new UsageError("only a file slot takes a path");
    if (passphraseFile && kind !== "passphrase") throw new UsageError("only a passphrase slot takes --passphrase-file");
    const vault = open();
    const slot = await withSlotInputs(vault, passphraseFile, kind === "recovery", (inputs) =>
      addKeySlot(vault, kind, inputs, path),
    );
    showDone(`added slot ${slot.id} (${kind}): ${whereSecretIs(slot)}`);
  },
});

import { rotate } from "../../../custody/rotate";
import { command } from "../../command";
import { PASSPHRASE_FILE_FLAG } from "../../shared/flags";
import { withSlotInputs } from "../../shared/slot-inputs";
import { showDone, showNotice } from "../../terminal/output";

export default command({
  meta: { name: "rotate", description: "re-seal everything under a new data key, and renew every slot" },
  args: {
    ...PASSPHRASE_FILE_FLAG,
    identity: { type: "boolean", description: "make a new age identity too; the old ones still open files" },
  },
  details: [
    "Keychain and file secrets are replaced, a new passphrase is asked for, and a new recovery code is printed. Afterwards no old secret opens the store. If a slot cannot be renewed from here, nothing is changed.",
    "Copies of the store made earlier keep their old data key. Keep the old recovery code or passphrase for as long as you keep such a copy.",
  ],
  examples: ["envy key rotate", "envy key rotate --identity"],
  async action(args, open) {
    const vault = open();
    const kinds = vault.slots().slots.map(({ kind }) => kind);
    await withSlotInputs(vault, args["passphrase-file"], kinds.includes("recovery"), (inputs) =>
      rotate(vault, inputs, args.identity),
    );
    showDone("re-sealed the store under a new data key");
    const stillOpen = kinds.some((kind) => kind === "recovery" || kind === "passphrase");
    showNotice(
      stillOpen
        ? "earlier copies of the store now open only with the old recovery code or passphrase: keep that with them, and copy the store anew"
        : "earlier copies of the store stop opening once their slot's old secret is deleted: copy the store anew",
    );
  },
});

import { rotate } from "../../../custody/rotate";
import { command } from "../../command";
import { PASSPHRASE_FILE_FLAG } from "../../flags";
import { withSlotInputs } from "../../slot-inputs";

export default command({
  meta: { name: "rotate", description: "re-seal everything under a new key, and renew every slot" },
  args: PASSPHRASE_FILE_FLAG,
  details: [
    "Keychain and file secrets are replaced, a new passphrase is asked for, and a new recovery code is printed. Afterwards no old secret opens the store. If a slot cannot be renewed from here, nothing is changed.",
  ],
  examples: ["envy key rotate"],
  action(args, open) {
    const vault = open();
    return withSlotInputs(vault, args["passphrase-file"], (inputs) => rotate(vault, inputs));
  },
});

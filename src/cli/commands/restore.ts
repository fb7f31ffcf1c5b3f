import { within } from "../../base/errors";
import { inputName } from "../../base/files";
import { readBackupFile, restoreBackup } from "../../custody/backup";
import { command } from "../command";
import { openAgeFile } from "../files/age";
import { FORCE_FLAG, PASSPHRASE_FILE_FLAG } from "../shared/flags";
import { onDiffering, showMerged } from "../shared/merging";

export default command({
  meta: { name: "restore", description: "merge a backup into the store" },
  args: {
    ...PASSPHRASE_FILE_FLAG,
    identity: {
      type: "string",
      valueHint: "FILE",
      completes: "file",
      description: "the age identity that the backup is addressed to",
    },
    force: FORCE_FLAG,
    skip: { type: "boolean", description: "keep values that differ, and restore the rest" },
    file: { type: "positional", completes: "file" },
  },
  details: [
    "It is one change, which `envy undo` reverts. If a stored value differs from the backup's, nothing is changed without --force or --skip.",
  ],
  examples: ["envy restore secrets.age", "envy restore --identity key.txt secrets.age"],
  async action(args, open) {
    const vault = open();
    const file = readBackupFile(args.file);
    const json = await within(inputName(args.file), () => openAgeFile(vault, file, args));
    showMerged(await restoreBackup(vault, json, onDiffering(args)));
  },
});

import { linkCommand } from "../../base/env-files";
import { within } from "../../base/errors";
import { inputName } from "../../base/files";
import { shellWord } from "../../base/text";
import { type Restored, readBackupFile, restoreBackup } from "../../custody/restore";
import { command } from "../command";
import { openAgeFile } from "../files/age";
import { FORCE_FLAG, PASSPHRASE_FILE_FLAG } from "../shared/flags";
import { onDiffering, showMerged } from "../shared/merging";
import { showDone, showNotice } from "../terminal/output";

function showRemainder({ waiting, differing, leftOut }: Restored): void {
  for (const name of waiting) showNotice(`project ${name}: in its directory, run \`envy init ${shellWord(name)}\``);
  for (const name of differing)
    showNotice(`project ${name}: keeps the layers that it has here, which are not the backup's`);
  for (const team of leftOut.teams) {
    showNotice(`not restored: your membership of team ${team}; give an admin your \`envy team id\`, and join again`);
  }
  for (const { directory, environment, realms } of leftOut.links) {
    const command = `${linkCommand(shellWord(environment))} ${shellWord(realms.join(","))}`;
    showNotice(`not restored: a link in ${directory}; \`${command}\` makes it again`);
  }
  showDone("a backup has no history, slots or team memberships");
}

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
    const restored = await restoreBackup(vault, json, onDiffering(args));
    showMerged(restored);
    showRemainder(restored);
  },
});

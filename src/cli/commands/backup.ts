import { isTerminal } from "../../base/system";
import { count, listed } from "../../base/text";
import { checkBackupRecipients, exportBackup, refuseEmptyOver } from "../../custody/backup";
import { type AgeLock, encrypt, toArmor } from "../../keys/age";
import { askNewPassphrase } from "../../keys/passphrase";
import { command, UsageError } from "../command";
import { readRecipients } from "../files/age";
import { readPassphrase } from "../files/key-text";
import { writeOutput } from "../files/output";
import { PASSPHRASE_FILE_FLAG, TO_FLAG } from "../shared/flags";
import { showDone, showNotice } from "../terminal/output";

export default command({
  meta: { name: "backup", description: "write all realms to one encrypted age file" },
  args: {
    ...PASSPHRASE_FILE_FLAG,
    to: TO_FLAG,
    file: { type: "positional", completes: "file" },
  },
  details: [
    "It holds every realm with its comments, each project's layers, and the age identities. It leaves out history, slots, team memberships, and links outside a project.",
    "Without --to it is locked with a passphrase, which envy asks for. Inside is JSON, so `age -d FILE` gets the secrets back without envy.",
  ],
  examples: ["envy backup secrets.age", "envy backup --to recipients.txt secrets.age"],
  async action({ to, file, "passphrase-file": passphraseFile }, open) {
    if (to.length > 0 && passphraseFile) throw new UsageError("an age file takes --to or a passphrase, not both");
    const vault = open();
    const recipients = await readRecipients(to);
    if (to.length > 0) checkBackupRecipients(vault, recipients);
    const { text, variables, leftOut, isStoreNewer } = await exportBackup(vault);
    const ask = (): Promise<string> =>
      askNewPassphrase(vault.ui, "Passphrase for the backup", "use --passphrase-file FILE or --to RECIPIENT");
    const lock: AgeLock =
      to.length > 0 ? { recipients } : { passphrase: (await readPassphrase(passphraseFile)) ?? (await ask()) };
    vault.ui.progress("encrypting");
    const sealed = await encrypt(text, lock);
    if (variables === 0 && file !== "-") refuseEmptyOver(file, sealed);
    const data = file === "-" && isTerminal(1) ? toArmor(sealed) : sealed;
    await writeOutput(vault, { path: file, data, inputs: [passphraseFile, ...to], isEncryptedCopy: true });
    if (file !== "-") showDone(`backed up ${count(variables, "variable")} to ${file}, without history and slots`);
    const directories = [...new Set(leftOut.links.map(({ directory }) => directory))];
    if (leftOut.teams.length > 0) {
      showNotice(`left out your membership of team ${listed(leftOut.teams)}; the shared realms are in the backup`);
    }
    if (directories.length > 0)
      showNotice(`left out links made by hand in ${listed(directories)}; \`envy restore\` lists them`);
    if (isStoreNewer)
      showNotice("warning: left out whatever a newer envy has added to the store; back up with that one");
  },
});

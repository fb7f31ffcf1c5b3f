/** The flags and prompts around age files. */
import { existsSync } from "node:fs";
import { EnvyError } from "../../base/errors";
import { inputName } from "../../base/files";
import { storeIdentities } from "../../custody/identity";
import { isBinaryAgeFile } from "../../formats/age-file";
import { decodeText } from "../../formats/encoding";
import { decrypt, fromArmor, keyLines, needsPassphrase, recipientFault, recipientOf } from "../../keys/age";
import type { Vault } from "../../vault/vault";
import { readPassphrase, readText } from "./key-text";

/** Each `--to` is a recipient, or a file with one on each line. */
export async function readRecipients(flags: string[]): Promise<string[]> {
  const recipients: string[] = [];
  for (const [i, flag] of flags.entries()) {
    const isFile = flag === "-" || (recipientFault(flag) !== undefined && existsSync(flag));
    const lines = isFile ? keyLines(await readText(flag, "--to")) : [{ line: 0, text: flag }];
    if (lines.length === 0) throw new EnvyError("INVALID", `${inputName(flag)}: holds no recipient`);
    for (const { line, text } of lines) {
      const fault = recipientFault(text);
      const where = isFile ? `${inputName(flag)}: line ${line}` : `--to number ${i + 1}`;
      if (fault) {
        throw new EnvyError("INVALID", `${where} ${fault}`, isFile ? undefined : "give age1…, or a file of such lines");
      }
      recipients.push(text);
    }
  }
  return [...new Set(recipients)];
}

async function readIdentities(path: string): Promise<string[]> {
  const lines = keyLines(await readText(path, "--identity"));
  if (lines.length === 0) throw new EnvyError("INVALID", `${inputName(path)} holds no identity`);
  for (const { line, text } of lines) {
    if (!(await recipientOf(text))) {
      throw new EnvyError("INVALID", `line ${line} of ${inputName(path)} is not an age identity`);
    }
  }
  return lines.map(({ text }) => text);
}

/** Opens an age file with a passphrase, an identity file, or else the store's identities. */
export async function openAgeFile(
  vault: Vault,
  bytes: Uint8Array,
  flags: { identity?: string; "passphrase-file"?: string },
): Promise<Uint8Array> {
  const file = isBinaryAgeFile(bytes) ? bytes : fromArmor(decodeText(bytes));
  if (!needsPassphrase(file)) {
    return decrypt(file, {
      identities: flags.identity ? await readIdentities(flags.identity) : await storeIdentities(vault),
    });
  }
  const passphrase =
    (await readPassphrase(flags["passphrase-file"])) ?? (await vault.ui.askSecret("Passphrase of the file: "));
  if (passphrase === undefined) {
    const hint = "passphrase-file" in flags ? "give it with --passphrase-file FILE" : undefined;
    throw new EnvyError("KEY_UNAVAILABLE", "it needs a passphrase, and there is no terminal to ask on", hint);
  }
  vault.ui.progress("stretching the passphrase");
  return decrypt(file, { passphrase });
}

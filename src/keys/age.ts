/** age files, through the age-encryption package. Its errors may quote their input, so none is passed on. */
import { armor, Decrypter, Encrypter, identityToRecipient } from "age-encryption";
import { EnvyError } from "../base/errors";

export { generateX25519Identity as newIdentity } from "age-encryption";

export type AgeLock = { passphrase: string } | { recipients: string[] };
export type AgeKey = { passphrase: string } | { identities: string[] };

/** The lines of a recipients or identity file that are not blank or a comment, with their numbers. */
export function keyLines(text: string): { line: number; text: string }[] {
  const lines = text.split("\n").map((line, i) => ({ line: i + 1, text: line.trim() }));
  return lines.filter((line) => line.text !== "" && !line.text.startsWith("#"));
}

/** Why `text` is no recipient, or undefined. */
export function recipientFault(text: string): string | undefined {
  if (/^AGE-SECRET-KEY-/i.test(text)) return "is a secret key; give its public key, which starts with age1";
  if (text.startsWith("ssh-")) return "is an SSH key; envy takes only age recipients, which start with age1";
  try {
    new Encrypter().addRecipient(text);
    return undefined;
  } catch {
    return "is not an age recipient";
  }
}

/** Resolves to undefined if `identity` is not one. */
export async function recipientOf(identity: string): Promise<string | undefined> {
  try {
    return await identityToRecipient(identity);
  } catch {
    return undefined;
  }
}

function isOutOfMemory(error: unknown): boolean {
  return error instanceof RangeError && /memory|allocat/i.test(error.message);
}

function shortOfMemory(): EnvyError {
  return new EnvyError(
    "IO",
    "not enough memory",
    "a passphrase takes 256 MiB or more to stretch; free some, or raise the limit",
  );
}

export async function encrypt(text: string, lock: AgeLock): Promise<Uint8Array> {
  const encrypter = new Encrypter();
  if ("passphrase" in lock) encrypter.setPassphrase(lock.passphrase);
  else for (const recipient of lock.recipients) encrypter.addRecipient(recipient);
  return encrypter
    .encrypt(text)
    .catch((error: unknown) => Promise.reject(isOutOfMemory(error) ? shortOfMemory() : error));
}

export function toArmor(file: Uint8Array): string {
  return armor.encode(file);
}

export function fromArmor(text: string): Uint8Array {
  try {
    return armor.decode(`${text.trim().replace(/\s+/g, (space) => (/[\r\n]/.test(space) ? "\n" : " "))}\n`);
  } catch {
    throw new EnvyError("DAMAGED", "the age file is damaged or cut short");
  }
}

export function needsPassphrase(file: Uint8Array): boolean {
  return Buffer.from(file.subarray(0, 64)).includes("\n-> scrypt ");
}

export async function decrypt(file: Uint8Array, key: AgeKey): Promise<Uint8Array> {
  const decrypter = new Decrypter();
  if ("passphrase" in key) decrypter.addPassphrase(key.passphrase);
  else for (const identity of key.identities) decrypter.addIdentity(identity);
  try {
    return await decrypter.decrypt(file);
  } catch (error) {
    if (isOutOfMemory(error)) throw shortOfMemory();
    if (/work factor is too high|maxmem/.test((error as Error).message)) {
      const hint = "lock it anew with age itself: `age -d FILE | age -p -o NEW`";
      throw new EnvyError("INVALID", "its passphrase is stretched more than envy allows (scrypt above 2^20)", hint);
    }
    if (!/no identity matched/.test((error as Error).message)) {
      throw new EnvyError("DAMAGED", "the age file is damaged or cut short");
    }
    if ("passphrase" in key) throw new EnvyError("KEY_UNAVAILABLE", "wrong passphrase");
    throw new EnvyError(
      "KEY_UNAVAILABLE",
      "not addressed to any identity here",
      "name its identity file with --identity FILE",
    );
  }
}

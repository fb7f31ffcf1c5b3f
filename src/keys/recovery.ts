/** A recovery code is 32 random characters (160 bits) and 4 of checksum, in Crockford's base 32. */
import { EnvyError } from "../base/errors";

const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const SECRET_LENGTH = 32;
const CHECKSUM_LENGTH = 4;

function spell(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => ALPHABET[byte % ALPHABET.length]).join("");
}

function checksum(secret: string): string {
  return spell(new Bun.CryptoHasher("sha256").update(secret).digest().subarray(0, CHECKSUM_LENGTH));
}

export function newRecoveryCode(): string {
  const secret = spell(crypto.getRandomValues(new Uint8Array(SECRET_LENGTH)));
  return (secret + checksum(secret)).replace(/.{4}(?!$)/g, "$&-");
}

/** The slot secret in a code as a person types it back: any case and spacing, O for 0, I or L for 1. */
export function parseRecoveryCode(typed: string): Uint8Array {
  const code = typed
    .toUpperCase()
    .replace(/[\s\p{Pd}]/gu, "")
    .replaceAll("O", "0")
    .replace(/[IL]/g, "1");
  const length = SECRET_LENGTH + CHECKSUM_LENGTH;
  if (code.length !== length) {
    throw new EnvyError("INVALID", `the recovery code has ${code.length} characters, not ${length}`);
  }
  const secret = code.slice(0, SECRET_LENGTH);
  if (checksum(secret) !== code.slice(SECRET_LENGTH)) {
    throw new EnvyError("INVALID", "the recovery code has a typing mistake: its checksum does not match");
  }
  return Buffer.from(secret);
}

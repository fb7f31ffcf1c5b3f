import { EnvyError } from "../base/errors";
import { randomHex } from "../base/text";
import type { Ui } from "../base/ui";

/** OWASP's setting for scrypt: N = 2^17, r = 8, p = 1, which takes 128 MiB. */
const LOG_N = 17;
const BLOCK_SIZE = 8;
/** So that an edited slot cannot ask for all the memory there is. */
const MAX_LOG_N = 20;

export function newStretching(): string {
  return `scrypt:${LOG_N}:${randomHex(16)}`;
}

export function stretch(passphrase: string, stretching: string): Uint8Array {
  const [, logN, salt] = /^scrypt:([1-9]\d?):([0-9a-f]{32})$/.exec(stretching) ?? [];
  if (!salt || Number(logN) > MAX_LOG_N) throw new EnvyError("KEY_UNAVAILABLE", "the passphrase slot is damaged");
  const N = 2 ** Number(logN);
  const { scryptSync } = require("node:crypto") as typeof import("node:crypto");
  // Keyboards on different systems compose the same accented letter differently.
  const text = passphrase.normalize("NFC");
  try {
    return scryptSync(text, Buffer.from(salt, "hex"), 32, { N, r: BLOCK_SIZE, p: 1, maxmem: 256 * N * BLOCK_SIZE });
  } catch {
    const message = `not enough memory to stretch the passphrase, which takes ${(128 * N * BLOCK_SIZE) / 2 ** 20} MiB`;
    throw new EnvyError("KEY_UNAVAILABLE", message, "free some, or raise the limit");
  }
}

/** Asks twice. `otherwise` is the hint for when there is no terminal to ask on. */
export async function askNewPassphrase(ui: Ui, prompt: string, otherwise: string): Promise<string> {
  const passphrase = await ui.askSecret(`${prompt}: `);
  if (passphrase === undefined) {
    throw new EnvyError("INVALID", "a new passphrase is needed, and there is no terminal to ask on", otherwise);
  }
  if (passphrase === "") throw new EnvyError("INVALID", "the passphrase is empty");
  if (passphrase !== (await ui.askSecret("Once more: "))) throw new EnvyError("INVALID", "the passphrases differ");
  return passphrase;
}

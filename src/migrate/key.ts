/** The key of the Go tool's store. */
import { EnvyError } from "../base/errors";
import { loginName } from "../base/paths";
import type { Access } from "../keys/access";
import { callKeychain } from "../keys/keychain";
import { lookUp } from "../keys/libsecret";

const GO_SERVICE = "matt4biz-envy-secret-key";
const KEY_BYTES = 32;

/** Base64 of 32 bytes. On macOS a newer go-keyring encodes that once more, behind a prefix. */
export function parseGoKey(stored: string): Buffer {
  const [, wrapper, inner = ""] = /^(?:go-keyring-(base64|encoded):)?(.*)$/s.exec(stored.trim()) as string[];
  const text = wrapper
    ? Buffer.from(inner, wrapper === "base64" ? "base64" : "hex")
        .toString()
        .trim()
    : inner;
  const key = Buffer.from(text, "base64");
  if (key.length !== KEY_BYTES || !/^[\w+/-]+=*$/.test(text)) {
    throw new EnvyError("INVALID", `the Go tool's key is not base64 of ${KEY_BYTES} bytes`);
  }
  return key;
}

export async function findGoKey({ env, ui }: Access): Promise<Buffer> {
  const user = loginName(env);
  let why = "it is not in the keychain, or the keychain is locked";
  try {
    // On macOS go-keyring names its item as keytar would. Elsewhere this call shows that the keychain answers.
    const stored =
      (await callKeychain(env, ui, (keytar) => keytar.getPassword(GO_SERVICE, user))) ??
      (process.platform === "linux"
        ? (lookUp({ service: GO_SERVICE, username: user }) ?? lookUp({ service: GO_SERVICE }))
        : await callKeychain(env, ui, (keytar) => keytar.findPassword(GO_SERVICE)));
    if (stored) return parseGoKey(stored);
  } catch (error) {
    if (!(error instanceof EnvyError) || error.code !== "KEY_UNAVAILABLE") throw error;
    why = error.message;
  }
  const hint = `give it with --key-file; on Linux: secret-tool lookup service ${GO_SERVICE} username ${user} | envy migrate --key-file -`;
  throw new EnvyError("KEY_UNAVAILABLE", `cannot find the Go tool's key: ${why}`, hint);
}

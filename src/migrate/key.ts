/** The secret key of the Go tool's store. */
import { EnvyError } from "../base/errors";
import { loginName } from "../base/paths";
import type { Access } from "../keys/access";
import { callKeytar, lookUp } from "../keys/keychain";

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
    throw new EnvyError("INVALID", `the Go tool's secret key is not base64 of ${KEY_BYTES} bytes`);
  }
  return key;
}

/** This user's item, or else any of the Go tool's. go-keyring names it as keytar would only on macOS. */
async function findStored({ env, ui }: Access, username: string): Promise<string | null | undefined> {
  const own = await lookUp(env, ui, { service: GO_SERVICE, username });
  if (own !== undefined) return own ?? lookUp(env, ui, { service: GO_SERVICE });
  const named = await callKeytar(env, ui, (keytar) => keytar.getPassword(GO_SERVICE, username));
  return named ?? callKeytar(env, ui, (keytar) => keytar.findPassword(GO_SERVICE));
}

export async function findGoKey(access: Access): Promise<Buffer> {
  const user = loginName(access.env);
  let why = "it is not in the keychain, or the keychain is locked";
  try {
    const stored = await findStored(access, user);
    if (stored) return parseGoKey(stored);
  } catch (error) {
    if (!(error instanceof EnvyError) || error.code !== "KEY_UNAVAILABLE") throw error;
    why = error.message;
  }
  const hint = `give it with --key-file; on Linux: secret-tool lookup service ${GO_SERVICE} username ${user} | envy migrate --key-file -`;
  throw new EnvyError("KEY_UNAVAILABLE", `cannot find the Go tool's secret key: ${why}`, hint);
}

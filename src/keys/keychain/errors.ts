import { EnvyError } from "../../base/errors";
import type { Environment } from "../../base/paths";
import { fs } from "../../base/system";

/** This machine has no keychain service at all: the one failure that allows a key file instead. */
export class NoKeychainError extends EnvyError {
  constructor(why: string) {
    super("KEY_UNAVAILABLE", `no keychain service: ${why}`);
  }
}

export function keychainError(why: string, hint?: string): EnvyError {
  return new EnvyError("KEY_UNAVAILABLE", `keychain: ${why}`, hint);
}

export function lockedError(): EnvyError {
  return new EnvyError("KEY_UNAVAILABLE", "the keychain is locked", "unlock it and try again");
}

export function noSessionError(): EnvyError {
  return new NoKeychainError("there is no D-Bus session");
}

export function noProviderError(): EnvyError {
  return new NoKeychainError("nothing on the D-Bus session provides org.freedesktop.secrets");
}

/** Where keyring daemons keep their files. */
export function dataDirectory({ XDG_DATA_HOME, HOME }: Environment): string {
  return XDG_DATA_HOME || `${HOME}/.local/share`;
}

/** Containers and WSL often name a bus that never existed. Where a keyring has been kept, it is one that has gone. */
export function unreachableError(env: Environment): EnvyError {
  const data = dataDirectory(env);
  const why = "the D-Bus session is unreachable";
  const hasKeyrings = fs().existsSync(`${data}/keyrings`) || fs().existsSync(`${data}/kwalletd`);
  return hasKeyrings ? keychainError(why) : new NoKeychainError(why);
}

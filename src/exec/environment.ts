/** The child's environment. */
import { EnvyError } from "../base/errors";
import { ENVYS_OWN_SECRETS, type Variables } from "../base/names";
import { rawEnvironment } from "../base/raw";
import { shellWord, strictUtf8 } from "../base/text";

/** Linux's limit on one `KEY=value` with its NUL. Windows allows 32,767 UTF-16 units; macOS limits only the total. */
const MAX_LINUX_BYTES = 128 * 1024;
const MAX_WINDOWS_UNITS = 32_767;
const WINDOWS = process.platform === "win32";

const KEPT = /^(PATH|HOME|USER|LOGNAME|SHELL|TERM|COLORTERM|NO_COLOR|TMPDIR|TZ|LANG|LANGUAGE|LC_\w+)$/;
const KEPT_ON_WINDOWS =
  /^(PATHEXT|COMSPEC|SYSTEMROOT|SYSTEMDRIVE|WINDIR|TEMP|TMP|USERNAME|USERPROFILE|HOMEDRIVE|HOMEPATH|APPDATA|LOCALAPPDATA)$/;

export interface ChildEnvironment {
  variables: Record<string, string>;
  /** Inherited `KEY=value` entries that are not UTF-8, and so cannot be strings. */
  undecodable: Buffer[];
}

/** Windows has one variable for all spellings of a name. */
export function identity(name: string): string {
  return WINDOWS ? name.toUpperCase() : name;
}

function checkPassable(key: string, value: string): void {
  let why: string | undefined;
  if (value.includes("\0")) why = "holds a NUL";
  else if (WINDOWS && key.length + value.length + 2 > MAX_WINDOWS_UNITS) why = "is over 32,767 characters";
  else if (process.platform === "linux" && Buffer.byteLength(key) + Buffer.byteLength(value) + 2 > MAX_LINUX_BYTES) {
    why = "is over 128 KiB";
  }
  if (why === undefined) return;
  const hint = `pass it as a file with --file ${shellWord(key)}`;
  throw new EnvyError("INVALID", `${key}: cannot go in the environment, because it ${why}`, hint);
}

/** What even `--clean` passes on. */
export function isBasic(name: string): boolean {
  return KEPT.test(name) || (WINDOWS && KEPT_ON_WINDOWS.test(name));
}

function isPassedOn(name: string, clean: boolean): boolean {
  if (ENVYS_OWN_SECRETS.includes(name)) return false;
  return !clean || isBasic(name);
}

/** The caller's values for these keys, where a child would inherit one. */
export function inheritedAmong(keys: string[], clean: boolean): Variables {
  const inherited: Variables = new Map();
  for (const key of keys) {
    const value = process.env[key];
    if (typeof value === "string" && isPassedOn(identity(key), clean)) inherited.set(key, value);
  }
  return inherited;
}

/** envy's own environment without its secrets and `dropped`, or with `clean` only the basics, and `added` on top. */
export function childEnvironment(added: Variables = new Map(), clean = false, dropped?: Set<string>): ChildEnvironment {
  const replaced = WINDOWS ? new Set(Array.from(added.keys(), identity)) : added;
  const inherits = (name: string): boolean =>
    !replaced.has(identity(name)) && !dropped?.has(identity(name)) && isPassedOn(identity(name), clean);
  const variables: Record<string, string> = Object.create(null);
  const undecodable: Buffer[] = [];
  // The original, where it can be read: Bun also removes some variables, such as NODE_CHANNEL_FD.
  const entries = rawEnvironment() ?? Object.entries(process.env).map(([name, value]) => `${name}=${value}`);
  for (const entry of entries) {
    const text = entry.toString();
    const equals = text.indexOf("=", 1);
    const name = text.slice(0, equals);
    if (equals < 0 || !inherits(name)) continue;
    if (typeof entry !== "string" && text.includes("\uFFFD") && strictUtf8(entry) === undefined) {
      undecodable.push(entry);
    } else variables[name] ??= text.slice(equals + 1);
  }
  // -C has changed it since envy started.
  if (variables.PWD !== undefined && process.env.PWD !== undefined) variables.PWD = process.env.PWD;
  for (const [key, value] of added) {
    checkPassable(key, value);
    variables[key] = value;
  }
  return { variables, undecodable };
}

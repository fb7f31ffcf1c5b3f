import { posix, relative, sep, win32 } from "node:path";
import { EnvyError } from "./errors";
import { fs } from "./system";

export type Environment = Record<string, string | undefined>;

function home(env: Environment): string {
  try {
    return env.HOME || (require("node:os") as typeof import("node:os")).homedir();
  } catch {
    throw new EnvyError("IO", "cannot find the home directory", "set HOME, or ENVY_DIR and ENVY_KEY_FILE");
  }
}

/** The XDG specification has a relative path ignored; using one would move the store with every `cd`. */
function xdg(value: string | undefined): string | undefined {
  return value?.startsWith("/") ? value : undefined;
}

/** `envy` in the user's config directory, which is where the Go tool keeps its store too. */
export function configDirectory(env: Environment, platform: string = process.platform): string {
  if (platform === "win32") return win32.join(env.APPDATA || win32.join(home(env), "AppData", "Roaming"), "envy");
  if (platform === "darwin") return posix.join(home(env), "Library", "Application Support", "envy");
  return posix.join(xdg(env.XDG_CONFIG_HOME) ?? posix.join(home(env), ".config"), "envy");
}

/** Where key files go: apart from the store, so that a synced config directory does not carry both. */
export function stateDirectory(env: Environment, platform: string = process.platform): string {
  if (platform === "win32") return win32.join(env.LOCALAPPDATA || win32.join(home(env), "AppData", "Local"), "envy");
  return posix.join(xdg(env.XDG_STATE_HOME) ?? posix.join(home(env), ".local", "state"), "envy");
}

/**
 * A path from a place where no shell has expanded it, such as quotes, a crontab or a unit file. `~` is the home
 * directory. Something that exists under that very name is still found.
 */
export function expandHome(path: string, source: string, env: Environment): string {
  if (!/^(~|\$[{A-Za-z_]|%\w+%)/.test(path) || fs().existsSync(path)) return path;
  if (/^~([\\/]|$)/.test(path)) return home(env) + path.slice(1);
  throw new EnvyError("INVALID", `${source}: starts with a name that no shell has expanded`, "give the full path");
}

export function storeDirectory(env: Environment): string {
  return env.ENVY_DIR ? expandHome(env.ENVY_DIR, "ENVY_DIR", env) : configDirectory(env);
}

/** The file that ENVY_KEY_FILE names. */
export function namedKeyFile(env: Environment): string | undefined {
  return env.ENVY_KEY_FILE ? expandHome(env.ENVY_KEY_FILE, "ENVY_KEY_FILE", env) : undefined;
}

export function loginName(env: Environment): string {
  try {
    const { username } = (require("node:os") as typeof import("node:os")).userInfo();
    if (username && username !== "unknown") return username;
  } catch {
    // A container's user often has no entry in the user database.
  }
  return env.USER || env.LOGNAME || env.USERNAME || String(process.getuid?.() ?? "");
}

/** A path as seen from `top`, with `/` on every system. */
export function pathFrom(top: string, path: string): string {
  return relative(top, path).replaceAll(sep, "/");
}

/** Where replacing.ts records the files that are being written. It exists only while there are any. */
export function writingDirectory(store: string): string {
  return `${store}/writing`;
}

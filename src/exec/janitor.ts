import { childEnvironment } from "./environment";

/**
 * Waits, outside the process group, for envy's end of a pipe to close, and then runs `command`. So it tidies up even
 * after SIGKILL. Kill it once that is no longer needed. Where there is none, the next run tidies up. One that
 * `isEnvy` keeps this directory, from which the store's path may start, and stderr, to say what it has stored.
 */
export function startJanitor(command: string[], isEnvy = false): Bun.Subprocess | undefined {
  if (process.platform === "win32") return undefined;
  try {
    const waiting = ["/bin/sh", "-c", 'read -r _; exec "$@"', "envy-janitor", ...command];
    const { variables: env } = childEnvironment();
    const [cwd, stderr] = isEnvy ? ([undefined, "inherit"] as const) : (["/", "ignore"] as const);
    return Bun.spawn(waiting, { argv0: "sh", env, cwd, stdio: ["pipe", "ignore", stderr], detached: true });
  } catch {
    return undefined;
  }
}

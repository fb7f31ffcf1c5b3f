import { childEnvironment } from "./environment";

/**
 * Waits, outside the process group, for envy's end of a pipe to close, and then runs `command`. So it tidies up even
 * after SIGKILL. Kill it once that is no longer needed. Where there is none, the next run tidies up.
 */
export function startJanitor(command: string[]): Bun.Subprocess | undefined {
  if (process.platform === "win32") return undefined;
  try {
    const waiting = ["/bin/sh", "-c", 'read -r _; exec "$@"', "envy-janitor", ...command];
    const { variables: env } = childEnvironment();
    return Bun.spawn(waiting, { argv0: "sh", env, cwd: "/", stdio: ["pipe", "ignore", "ignore"], detached: true });
  } catch {
    return undefined;
  }
}

/** How long to wait for another program. */
import { EnvyError } from "./errors";
import type { Environment } from "./paths";

const DEFAULT_SECONDS = 60;
/** A timer that is set for longer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Timeout {
  /** As the user gave it, for messages. */
  seconds: number;
  /** For `setTimeout`. */
  ms: number;
}

/** The timeout that the variable `name` sets. Throws INVALID. */
export function timeoutOf(env: Environment, name: string): Timeout {
  const seconds = Number(env[name] || DEFAULT_SECONDS);
  if (!(seconds > 0)) throw new EnvyError("INVALID", `${name}: not a positive number of seconds`);
  return { seconds, ms: Math.min(seconds * 1000, MAX_TIMER_MS) };
}

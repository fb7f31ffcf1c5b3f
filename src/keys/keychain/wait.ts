/** The keychain may be waiting for an answer in a dialog that nobody sees. */
import { EnvyError } from "../../base/errors";
import type { Environment } from "../../base/paths";
import type { Ui } from "../../base/ui";
import { keychainError } from "./errors";

const NOTICE_MS = 2000;
const DEFAULT_TIMEOUT_SECONDS = 60;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Runs a call that may prompt, once no other envy is in one. */
export type InTurn = <T>(ask: () => Promise<T>) => Promise<T>;

function timeoutSeconds(env: Environment): number {
  const seconds = Number(env.ENVY_KEYCHAIN_TIMEOUT || DEFAULT_TIMEOUT_SECONDS);
  if (!(seconds > 0)) throw new EnvyError("INVALID", "ENVY_KEYCHAIN_TIMEOUT: not a positive number of seconds");
  return seconds;
}

/** Says when `work` takes long, and gives up on it in the end. The time spent waiting for a turn counts. */
export async function waitFor<T>(env: Environment, ui: Ui, work: (inTurn: InTurn) => Promise<T>): Promise<T> {
  const seconds = timeoutSeconds(env);
  const { promise: timeout, reject } = Promise.withResolvers<never>();
  let over = false;
  const giveUp = (): void => {
    over = true;
    const hint = "unlock the keychain, or allow more time with ENVY_KEYCHAIN_TIMEOUT";
    reject(keychainError(`no answer in ${seconds} s`, hint));
  };
  const timers = [
    setTimeout(() => ui.notice("waiting for the keychain; it may be asking to be unlocked"), NOTICE_MS),
    setTimeout(giveUp, Math.min(seconds * 1000, MAX_TIMER_MS)),
  ];
  // A program that uses the library lives on, and must neither keep its turn nor prompt after giving up.
  const inTurn: InTurn = async (ask) =>
    (await import("../../base/turn")).inTurn("keychain", () => (over ? timeout : Promise.race([ask(), timeout])));
  try {
    return await Promise.race([work(inTurn), timeout]);
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

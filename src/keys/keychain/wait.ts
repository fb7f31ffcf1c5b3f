/** The keychain may be waiting for an answer in a dialog that nobody sees. */
import type { Environment } from "../../base/paths";
import { timeoutOf } from "../../base/timeout";
import type { Ui } from "../../base/ui";
import { keychainError } from "./errors";

const NOTICE_MS = 2000;

/** Runs a call that may prompt, once no other envy is in one. */
export type InTurn = <T>(ask: () => Promise<T>) => Promise<T>;

/** Says when `work` takes long, and gives up on it in the end. The time spent waiting for a turn counts. */
export async function waitFor<T>(env: Environment, ui: Ui, work: (inTurn: InTurn) => Promise<T>): Promise<T> {
  const { seconds, ms } = timeoutOf(env, "ENVY_KEYCHAIN_TIMEOUT");
  const { promise: timeout, reject } = Promise.withResolvers<never>();
  let over = false;
  const giveUp = (): void => {
    over = true;
    const hint = "unlock the keychain, or allow more time with ENVY_KEYCHAIN_TIMEOUT";
    reject(keychainError(`no answer in ${seconds} s`, hint));
  };
  const timers = [
    setTimeout(() => ui.notice("waiting for the keychain; it may be asking to be unlocked"), NOTICE_MS),
    setTimeout(giveUp, ms),
  ];
  // A program that uses the library lives on, and must neither keep its turn nor prompt after giving up.
  const inTurn: InTurn = async (ask) =>
    (await import("../../base/one-at-a-time")).inTurn("keychain", () =>
      over ? timeout : Promise.race([ask(), timeout]),
    );
  try {
    return await Promise.race([work(inTurn), timeout]);
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

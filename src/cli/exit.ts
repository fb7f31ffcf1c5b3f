import { libc } from "../base/libc";
import { forbidCoreFile, isTerminal, quickExit } from "../base/system";
import { kernel } from "../base/windows/kernel";
import type { Result } from "./command";
import { clearProgress } from "./terminal/output";

const SIG_DFL = 0;
/** Windows has no such signal, and so no number for it. */
const SIGPIPE = 13;

const ENDING = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 };

const cleanUps: (() => void)[] = [];

/** Has `cleanUp` run however envy ends from now on, short of being killed outright. */
export function beforeExit(cleanUp: () => void): void {
  cleanUps.push(cleanUp);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    // While a prompt or a child's relay listens too, the signal is theirs to act on.
    process.on(signal, () => process.listenerCount(signal) === 1 && dieBy(signal));
  }
}

/** Runs a short step to its end. A signal that comes meanwhile ends envy afterwards. */
export async function uninterrupted(step: () => void): Promise<void> {
  const { captureInheritance } = await import("../exec/spawn/inheritance");
  const { ignoredSignals } = captureInheritance();
  const signals = Object.entries(ENDING).flatMap(([name, number]) => (ignoredSignals.includes(number) ? [] : [name]));
  for (const signal of signals) process.on(signal, dieBy);
  try {
    step();
    // A handler runs only from the event loop.
    await Bun.sleep(1);
  } finally {
    for (const signal of signals) process.off(signal, dieBy);
  }
}

function tidy(): void {
  clearProgress();
  for (const cleanUp of cleanUps.splice(0)) cleanUp();
}

function exit(status: number): never {
  tidy();
  quickExit(status);
  // Bun's own exit puts the terminal back as envy found it, which would undo `stty` and upset a pager in the pipeline.
  if (process.platform !== "win32" && [0, 1, 2].some(isTerminal)) libc()._exit(status);
  // It also keeps only 8 bits, where Windows has 32.
  if (process.platform === "win32" && status > 255) kernel().ExitProcess(status);
  process.exit(status);
}

/** Ends by a signal, so that a shell sees 128+n and stops its loop. PID 1 cannot, and exits with that number. */
export function dieBy(signal: string | number): never {
  const known = (require("node:os") as typeof import("node:os")).constants.signals;
  const signals = { ...known, SIGPIPE };
  const number = typeof signal === "number" ? signal : (signals[signal as NodeJS.Signals] ?? signals.SIGTERM);
  tidy();
  if (process.platform !== "win32") {
    forbidCoreFile();
    // This also takes Bun's crash handler off SIGSEGV and its like.
    libc().signal(number, SIG_DFL);
    libc().raise(number);
  }
  exit(128 + number);
}

export function exitAs(result: Result): never {
  if (typeof result !== "object") exit(result ?? 0);
  return "signal" in result ? dieBy(result.signal) : exit(result.status);
}

import { libc } from "../../base/libc";
import { followStops, hasControllingTerminal, justResumed, reapOrphans } from "./jobs";
import { Witness } from "./witness";

const ENDING: NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];
const RELAYED: NodeJS.Signals[] = [...ENDING, "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGWINCH", "SIGCONT"];
/** Windows sends these to every process on the console, so envy only has to outlive them. */
const CONSOLE_EVENTS: NodeJS.Signals[] = ["SIGINT", "SIGBREAK"];
/** Most commands in a script are over by then, and are spared the cost of a witness. */
const WITNESS_AFTER_MS = 10;
const LAST_OUTPUT_MS = 3000;

/** Passes the signals that envy receives to one child, once each. Make it just before starting the child. */
export class Relay {
  readonly #onTerminal = process.platform !== "win32" && hasControllingTerminal();
  readonly #signals: NodeJS.Signals[];
  #witness: Witness | undefined;
  #child: Bun.Subprocess | undefined;
  #stopFollowing: (() => void) | undefined;
  #witnessTimer: Timer | undefined;
  #closed = false;
  #ownSignal: NodeJS.Signals | undefined;
  readonly #late = Promise.withResolvers<void>();
  /**
   * Resolves a while after envy was told to end, if the child has by then, so that a stalled reader cannot hold
   * envy.
   */
  readonly interrupted: Promise<void> = this.#late.promise;

  /** `guarded` has the witness there from the start, whatever it costs. */
  constructor(guarded: boolean) {
    if (process.platform === "win32") this.#signals = CONSOLE_EVENTS;
    else this.#signals = this.#onTerminal ? [...RELAYED, "SIGTSTP"] : RELAYED;
    for (const signal of this.#signals) process.on(signal, this.#onSignal);
    // On a terminal, a key can be pressed at any moment.
    if (guarded || this.#onTerminal) this.#keepWitness();
  }

  /** Starts the witness, or replaces one that a signal has killed before it had set its traps. */
  #keepWitness(): void {
    if (process.platform === "win32" || this.#closed || this.#witness?.alive) return;
    this.#witness = Witness.start(this.#signals);
    if (this.#child) this.#witness?.guard(this.#child);
  }

  attach(child: Bun.Subprocess, stopBoth?: () => void): void {
    this.#child = child;
    this.#witness?.guard(child);
    if (this.#onTerminal) this.#stopFollowing = followStops(child, stopBoth);
    this.#witnessTimer = setTimeout(() => {
      this.#keepWitness();
      this.#witness?.listen();
    }, WITNESS_AFTER_MS);
    if (process.pid === 1) reapOrphans((pid) => pid === child.pid || pid === this.#witness?.pid);
  }

  /** Sends a signal to the rest of envy's process group, and not on to the child. */
  signalOthers(signal: NodeJS.Signals): void {
    this.#ownSignal = signal;
    process.kill(0, signal);
  }

  async #childHasIt(child: Bun.Subprocess, signal: NodeJS.Signals): Promise<boolean> {
    if (process.platform === "win32") return true;
    if (signal === this.#ownSignal) {
      this.#ownSignal = undefined;
      return true;
    }
    const fromTerminal = ["SIGINT", "SIGQUIT", "SIGTSTP"].includes(signal) && this.#onTerminal;
    // Without a witness, on a terminal these are taken to come from the keyboard.
    const toGroup = this.#witness ? await this.#witness.saw(signal) : fromTerminal;
    if (this.#witness) this.#keepWitness();
    return toGroup && libc().getpgid(child.pid) === libc().getpgid(0);
  }

  readonly #onSignal = async (signal: NodeJS.Signals): Promise<void> => {
    const child = this.#child;
    if (!child) return;
    const ended = (): boolean => child.exitCode !== null || child.signalCode !== null;
    if (ENDING.includes(signal)) setTimeout(() => ended() && this.#late.resolve(), LAST_OUTPUT_MS).unref();
    if (ended() || (await this.#childHasIt(child, signal))) return;
    // SIGCONT wipes out a stop signal that the witness has not seen yet.
    if (signal !== "SIGTSTP" || !justResumed()) child.kill(signal);
  };

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#witnessTimer);
    this.#stopFollowing?.();
    await this.#witness?.stop();
    for (const signal of this.#signals) process.off(signal, this.#onSignal);
  }
}

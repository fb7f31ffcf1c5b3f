import { join } from "node:path";
import { until } from "./machine";
import { WINDOWS, WINE } from "./needs";

export const CTRL_C = "\x03";
export const CTRL_Z = "\x1a";
const ECHO = 0x8;

/** A Windows console repaints its screen, with moves of the cursor for spaces. This leaves the text. */
const textOf = (painted) =>
  Bun.stripANSI(painted.replace(/\p{Cc}\[(\d*)C/gu, (_, columns) => " ".repeat(Number(columns || 1))));

/** A command on a real pseudo-terminal. On Windows, `screen` has no escape sequences. */
export class Terminal {
  screen = "";
  seen = 0;

  constructor(machine, command, env = {}) {
    const decoder = new TextDecoder();
    const closed = Promise.withResolvers();
    const { cwd, env: merged } = machine.options({ env: { TERM: "xterm", PS1: "$ ", ...env } });
    let painted = "";
    const data = (_, bytes) => {
      painted += decoder.decode(bytes, { stream: true });
      this.screen = WINDOWS ? textOf(painted) : painted;
    };
    this.child = Bun.spawn(WINE ? [process.execPath, join(import.meta.dir, "on-console.ts"), ...command] : command, {
      cwd,
      env: merged,
      terminal: { cols: 100, rows: 30, data, exit: closed.resolve },
    });
    this.pty = this.child.terminal;
    this.status = Promise.all([this.child.exited, closed.promise]).then(
      () => this.child.signalCode ?? this.child.exitCode,
    );
    machine.children.push(this.child);
  }

  /** An interactive bash with job control, at its first prompt. */
  static async shell(machine, env) {
    const terminal = new Terminal(machine, ["bash", "--norc", "--noprofile", "-i"], env);
    await terminal.sees("$ ");
    return terminal;
  }

  type(keys) {
    this.pty.write(keys);
  }

  /** Waits for text that comes after whatever was last waited for. */
  async sees(text) {
    await until(
      () => this.screen.includes(text, this.seen),
      () => `${JSON.stringify(text)} in ${JSON.stringify(this.screen.slice(this.seen))}`,
    );
    this.seen = this.screen.indexOf(text, this.seen) + text.length;
  }

  async answer(prompt, text) {
    await this.sees(prompt);
    this.type(`${text}\r`);
  }

  get echoes() {
    return (this.pty.localFlags & ECHO) !== 0;
  }
}

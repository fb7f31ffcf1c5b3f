/** A terminal in place of envy's stdout or stderr, for a child that keeps envy's stdin and controlling terminal. */
import { constants, openSync, read } from "node:fs";
import { systemCode } from "../../base/errors";
import { writeAll } from "../../base/files";
import { libc } from "../../base/libc";
import {
  changeModes,
  getModes,
  ICANON,
  INPUT,
  isForeground,
  isTerminal,
  KEY_POLL_MS,
  Keyboard,
  LOCAL,
  type Modes,
  OPOST,
  OUTPUT,
  resizeTerminal,
  setModes,
  terminalSize,
} from "../../base/terminal";

export interface Channel {
  /** The end that the child writes to. */
  theirs: number;
  /** Call this once the child has started. `close` is for when the stream has been read. */
  open(): { stream: ReadableStream<Uint8Array>; close: () => void };
}

/** Bun.file would reopen the master by name, which makes a new terminal. */
function masterStream(fd: number): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const buffer = Buffer.allocUnsafe(4096);
      const { promise, resolve } = Promise.withResolvers<number>();
      // A terminal reports its end as an error.
      read(fd, buffer, 0, buffer.length, null, (error, size) => resolve(systemCode(error) ? 0 : size));
      const size = await promise;
      return size > 0 ? controller.enqueue(buffer.subarray(0, size)) : controller.close();
    },
  });
}

/**
 * Pagers and editors set their modes through stdout or stderr, and read keys there too when stdin is a pipe. While a
 * child has line editing off, the real terminal takes on its modes, and the keys are passed in. Returns what ends this.
 */
function lendKeyboard(master: number, original: Modes): () => void {
  const keyboard = Keyboard.open();
  if (!keyboard) return () => {};
  const passKeys = !isTerminal(0);
  let lent = false;
  const giveBack = (): void => {
    if (lent && isForeground(keyboard.fd)) setModes(keyboard.fd, original);
    lent = false;
  };
  const timer = setInterval(() => {
    const wanted = getModes(master);
    if ((wanted[LOCAL] as number) & ICANON || !isForeground(keyboard.fd)) return giveBack();
    // After Ctrl-Z and fg, the shell has set the modes back.
    if (!lent || (getModes(keyboard.fd)[LOCAL] as number) & ICANON) {
      lent = true;
      changeModes(keyboard.fd, (modes) => {
        for (const flags of [INPUT, LOCAL]) modes[flags] = wanted[flags] as number;
      });
    }
    if (passKeys) writeAll(master, keyboard.read() ?? "");
  }, KEY_POLL_MS);
  return () => {
    clearInterval(timer);
    giveBack();
    keyboard.close();
  };
}

/** Returns undefined if the system has no terminal to give. */
export function outputTerminal(real: number): Channel | undefined {
  const flags = constants.O_RDWR | constants.O_NOCTTY;
  const master = libc().posix_openpt(flags);
  if (master < 0 || libc().grantpt(master) !== 0 || libc().unlockpt(master) !== 0) return undefined;
  const theirs = openSync(String(libc().ptsname(master)), flags);
  // The real terminal does the newline translation.
  changeModes(theirs, (modes) => {
    modes[OUTPUT] = (modes[OUTPUT] as number) & ~OPOST;
  });
  const resize = (): void => resizeTerminal(master, terminalSize(real));
  resize();
  process.on("SIGWINCH", resize);
  // From before the child starts, since it may change the real terminal itself, through stdin.
  const original = getModes(real);
  return { theirs, open: () => ({ stream: masterStream(master), close: lendKeyboard(master, original) }) };
}

/** A terminal in place of envy's stdout or stderr, for a child that keeps envy's stdin and controlling terminal. */
import { closeSync, constants, openSync, read } from "node:fs";
import { systemCode } from "../../base/errors";
import { writeAll } from "../../base/files";
import { ioctl, libc } from "../../base/libc";
import { isTerminal } from "../../base/system";
import {
  changeModes,
  getModes,
  ICANON,
  INPUT,
  isForeground,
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

const DARWIN_TIOCOUTQ = 0x40047473;
const POLLIN = 0x1;
const DRAIN_POLL_MS = 2;

export interface Channel {
  /** The end that the child writes to. */
  theirs: number;
  /** Call this once the child has started; it takes over `theirs`. `close` is for when the stream has been read. */
  open(exited: Promise<unknown>): { stream: ReadableStream<Uint8Array>; close: () => void };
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

function hasUnreadOutput(master: number, slave: number): boolean {
  if (process.platform !== "darwin") return libc().poll(Int32Array.of(master, POLLIN), 1, 0) > 0;
  // macOS cannot poll a device, but tells how much is in the slave's output queue.
  const bytes = new Uint16Array(2);
  ioctl(slave, DARWIN_TIOCOUTQ, bytes);
  return bytes.some(Boolean);
}

/**
 * macOS discards unread output about 0.6 s after the slave's last close. So envy's copy stays open until the child has
 * ended and all has been read; closing it then ends the stream. Returns what closes it at once.
 */
function holdUntilDrained(master: number, slave: number, exited: Promise<unknown>): () => void {
  let held = true;
  const release = (): void => {
    if (held) closeSync(slave);
    held = false;
  };
  exited.then(async () => {
    while (held && hasUnreadOutput(master, slave)) await Bun.sleep(DRAIN_POLL_MS);
    release();
  });
  return release;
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
  return {
    theirs,
    open(exited) {
      const release = holdUntilDrained(master, theirs, exited);
      const takeBack = lendKeyboard(master, original);
      const close = (): void => {
        takeBack();
        release();
      };
      return { stream: masterStream(master), close };
    },
  };
}

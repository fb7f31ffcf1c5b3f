import { systemCode } from "./errors";
import { ioctl, libc } from "./libc";
import { fs, isTerminal } from "./system";

const DARWIN = process.platform === "darwin";
const TERMIOS_WORDS = 64;
const TCSANOW = 0;
const TIOCGWINSZ = DARWIN ? 0x40087468 : 0x5413;
const TIOCSWINSZ = DARWIN ? 0x80087467 : 0x5414;

/** Where a termios keeps its flags, in 32-bit words, and the flags that envy looks at. */
export const [INPUT, OUTPUT, LOCAL] = DARWIN ? [0, 2, 6] : [0, 1, 3];
export const ISIG: number = DARWIN ? 0x80 : 0x1;
export const ICANON: number = DARWIN ? 0x100 : 0x2;
export const OPOST = 0x1;

export type Modes = Uint32Array;

export interface Size {
  rows: number;
  cols: number;
}

/** Whether envy may read this terminal and change its modes without being stopped. POSIX only, like all below. */
export function isForeground(fd: number): boolean {
  return libc().tcgetpgrp(fd) === libc().getpgid(0);
}

export function getModes(fd: number): Modes {
  const modes = new Uint32Array(TERMIOS_WORDS);
  libc().tcgetattr(fd, modes);
  return modes;
}

export function setModes(fd: number, modes: Modes): void {
  libc().tcsetattr(fd, TCSANOW, modes);
}

export function changeModes(fd: number, change: (modes: Modes) => void): void {
  const modes = getModes(fd);
  change(modes);
  setModes(fd, modes);
}

/** Turns off echo, line editing, signal keys and newline translation. Returns what turns them back on. */
export function makeRaw(fd: number): () => void {
  const saved = getModes(fd);
  changeModes(fd, (modes) => libc().cfmakeraw(modes));
  return () => setModes(fd, saved);
}

export function terminalSize(fd: number): Size {
  const size = new Uint16Array(4);
  ioctl(fd, TIOCGWINSZ, size);
  return { rows: size[0] || 24, cols: size[1] || 80 };
}

export function resizeTerminal(fd: number, { rows, cols }: Size): void {
  ioctl(fd, TIOCSWINSZ, Uint16Array.of(rows, cols, 0, 0));
}

/** How often to look for keys. A blocking read could not be called off, and macOS cannot wait on /dev/tty. */
export const KEY_POLL_MS = 10;

/** The user's terminal, opened anew so that reading it without blocking affects nobody else. */
export class Keyboard {
  readonly fd: number;
  readonly #buffer = Buffer.allocUnsafe(4096);

  private constructor(fd: number) {
    this.fd = fd;
  }

  /** Returns undefined where there is no terminal. */
  static open(): Keyboard | undefined {
    for (const path of isTerminal(0) ? ["/dev/tty", "/dev/stdin"] : ["/dev/tty"]) {
      try {
        return new Keyboard(
          fs().openSync(path, fs().constants.O_RDWR | fs().constants.O_NONBLOCK | fs().constants.O_NOCTTY),
        );
      } catch {
        // Without a controlling terminal, stdin may still be one.
      }
    }
    return undefined;
  }

  /** What has been typed since the last call, valid until the next; undefined once the terminal has gone. */
  read(): Uint8Array | undefined {
    try {
      const size = fs().readSync(this.fd, this.#buffer);
      return size > 0 ? this.#buffer.subarray(0, size) : undefined;
    } catch (error) {
      return systemCode(error) === "EAGAIN" ? new Uint8Array() : undefined;
    }
  }

  close(): void {
    fs().closeSync(this.fd);
  }
}

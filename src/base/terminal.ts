import { ioctl, libc } from "./libc";

const TERMIOS_BYTES = 256;
const TCSANOW = 0;
const TIOCGWINSZ = process.platform === "darwin" ? 0x40087468 : 0x5413;
const TIOCSWINSZ = process.platform === "darwin" ? 0x80087467 : 0x5414;

export interface Size {
  rows: number;
  cols: number;
}

export function isTerminal(fd: number): boolean {
  return (require("node:tty") as typeof import("node:tty")).isatty(fd);
}

/** Turns off echo, line editing, signal keys and newline translation. Returns what turns them back on. POSIX only. */
export function makeRaw(fd: number): () => void {
  const saved = new Uint8Array(TERMIOS_BYTES);
  if (libc().tcgetattr(fd, saved) !== 0) return () => {};
  const raw = saved.slice();
  libc().cfmakeraw(raw);
  libc().tcsetattr(fd, TCSANOW, raw);
  return () => void libc().tcsetattr(fd, TCSANOW, saved);
}

export function terminalSize(fd: number): Size {
  const size = new Uint16Array(4);
  ioctl(fd, TIOCGWINSZ, size);
  return { rows: size[0] || 24, cols: size[1] || 80 };
}

export function resizeTerminal(fd: number, { rows, cols }: Size): void {
  ioctl(fd, TIOCSWINSZ, Uint16Array.of(rows, cols, 0, 0));
}

/**
 * Bun.spawn resets ignored signals and takes only UTF-8. For the few commands that need more, it starts a second
 * envy, which reads the real command from a pipe, sets things right, and becomes that command.
 */
import { closeSync, existsSync } from "node:fs";
import { readChunks, writeAll } from "../../base/files";
import { ffi, ioctl, LIBC, libc, openPipe } from "../../base/libc";
import { LaunchError } from "./lookup";

/** cli/main.ts answers to this. */
const TRAMPOLINE_COMMAND = "__become";
const DARWIN = process.platform === "darwin";
const FIONCLEX = DARWIN ? 0x20006602 : 0x5450;
/** Bun ignores these two for itself. */
const SIGPIPE = 13;
const SIGXFSZ = 25;
const ERRORS: Record<number, string> = { 2: "ENOENT", 7: "E2BIG", 8: "ENOEXEC", 13: "EACCES" };

/** `argv` and `env` have one character for each byte. */
export interface Order {
  command: string;
  path: string;
  argv: string[];
  env: string[];
  ignoredSignals: number[];
  descriptors: number[];
}

/** The words that start another envy. */
export function selfCommand(): string[] {
  const fromSource = ["--no-env-file", "--config=/dev/null", "--no-install", Bun.main];
  return [process.execPath, ...(Bun.isStandaloneExecutable ? [] : fromSource)];
}

/** `spawn` must start `cmd` with an empty environment, and with the descriptor `pipe` under the same number. */
export function spawnThroughTrampoline<T>(order: Order, spawn: (cmd: string[], pipe: number) => T): T {
  const [pipe, ours] = openPipe();
  const self = [...selfCommand(), TRAMPOLINE_COMMAND, String(pipe)];
  // A shell ignores the signals at once; envy would be open to a hang-up while it starts.
  const shield = ["/bin/sh", "-c", `trap '' ${order.ignoredSignals.join(" ")}; exec "$@"`, "envy"];
  const child = spawn(order.ignoredSignals.length > 0 && existsSync("/bin/sh") ? [...shield, ...self] : self, pipe);
  closeSync(pipe);
  try {
    writeAll(ours, JSON.stringify(order));
  } catch {
    // A signal has ended the child already, and its status will say so.
  }
  closeSync(ours);
  return child;
}

/** A C array of C strings, in one buffer so that nothing it points to can be collected. */
function stringArray(texts: string[]): Buffer {
  const tableBytes = (texts.length + 1) * 8;
  const block = Buffer.alloc(texts.reduce((size, text) => size + text.length + 1, tableBytes));
  const address = BigInt(ffi().ptr(block));
  let at = tableBytes;
  texts.forEach((text, i) => {
    block.writeBigUInt64LE(address + BigInt(at), i * 8);
    at += block.write(text, at, "latin1") + 1;
  });
  return block;
}

/** Runs in the second envy. It returns only by throwing a LaunchError. */
export function become(pipe: number): never {
  const order: Order = JSON.parse(
    Buffer.concat(Array.from(readChunks(pipe), (chunk) => Buffer.from(chunk))).toString(),
  );
  closeSync(pipe);
  const errnoCall = DARWIN ? "__error" : "__errno_location";
  const { symbols } = ffi().dlopen(LIBC, { execve: { args: ["ptr", "ptr", "ptr"], returns: "i32" } });
  const errno = ffi()
    .dlopen(LIBC, { [errnoCall]: { args: [], returns: "ptr" } })
    .symbols[errnoCall]?.();
  for (const signal of [SIGPIPE, SIGXFSZ]) libc().signal(signal, 0);
  for (const signal of order.ignoredSignals) libc().signal(signal, 1);
  for (const fd of order.descriptors) ioctl(fd, FIONCLEX, null);

  const run = (path: string, argv: string[]): string => {
    symbols.execve(Buffer.from(`${path}\0`), stringArray(argv), stringArray(order.env));
    return ERRORS[ffi().read.i32(errno as import("bun:ffi").Pointer)] ?? "EACCES";
  };
  let code = run(order.path, order.argv);
  if (code === "ENOEXEC") {
    code = run("/bin/sh", ["sh", Buffer.from(order.path).toString("latin1"), ...order.argv.slice(1)]);
  }
  throw new LaunchError(order.command, code, true);
}

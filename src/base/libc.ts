/** The few POSIX calls that Bun has no API for. Loading them takes a millisecond, so it waits for first use. */
import { EnvyError } from "./errors";

/** musl answers to glibc's name too. */
export const LIBC: string = process.platform === "darwin" ? "/usr/lib/libSystem.B.dylib" : "libc.so.6";

export function ffi(): typeof import("bun:ffi") {
  return require("bun:ffi");
}

const CALLS = {
  _exit: { args: ["i32"], returns: "void" },
  cfmakeraw: { args: ["ptr"], returns: "void" },
  dup2: { args: ["i32", "i32"], returns: "i32" },
  flock: { args: ["i32", "i32"], returns: "i32" },
  getpgid: { args: ["i32"], returns: "i32" },
  getsid: { args: ["i32"], returns: "i32" },
  grantpt: { args: ["i32"], returns: "i32" },
  ioctl: { args: ["i32", "u64", "ptr", "u64", "u64", "u64", "u64", "u64", "ptr"], returns: "i32" },
  linkat: { args: ["i32", "ptr", "i32", "ptr", "i32"], returns: "i32" },
  lseek: { args: ["i32", "i64", "i32"], returns: "i64" },
  pipe: { args: ["ptr"], returns: "i32" },
  poll: { args: ["ptr", "u64", "i32"], returns: "i32" },
  posix_openpt: { args: ["i32"], returns: "i32" },
  ptsname: { args: ["i32"], returns: "cstring" },
  raise: { args: ["i32"], returns: "i32" },
  setpgid: { args: ["i32", "i32"], returns: "i32" },
  setrlimit: { args: ["i32", "ptr"], returns: "i32" },
  sigaction: { args: ["i32", "ptr", "ptr"], returns: "i32" },
  signal: { args: ["i32", "u64"], returns: "u64" },
  tcdrain: { args: ["i32"], returns: "i32" },
  tcgetattr: { args: ["i32", "ptr"], returns: "i32" },
  tcgetpgrp: { args: ["i32"], returns: "i32" },
  tcsetattr: { args: ["i32", "i32", "ptr"], returns: "i32" },
  unlockpt: { args: ["i32"], returns: "i32" },
  waitid: { args: ["i32", "u32", "ptr", "i32"], returns: "i32" },
} as const;

type Calls = import("bun:ffi").Library<typeof CALLS>["symbols"];
let loaded: Calls | undefined;

export function libc(): Calls {
  try {
    loaded ??= ffi().dlopen(LIBC, CALLS).symbols;
  } catch (error) {
    // A build that is bytecode makes these calls through the JIT, which stays off if it cannot reserve its room.
    if (!/requires the JIT/.test((error as Error).message)) throw error;
    throw new EnvyError(
      "IO",
      "not enough memory to start Bun's JIT, or it is forbidden",
      "raise `ulimit -d` and `ulimit -v`",
    );
  }
  return loaded;
}

/**
 * `ioctl` is variadic. Apple's arm64 convention reads such an argument from the stack and every other from a
 * register, so it is passed in both places: third, and after the eight registers.
 */
export function ioctl(fd: number, request: number, data: Uint16Array | null): number {
  return libc().ioctl(fd, request, data, 0, 0, 0, 0, 0, data);
}

/** A real pipe, as [reading end, writing end]. Bun's "pipe" is a socket, on which `> /dev/stdout` fails. */
export function openPipe(): [number, number] {
  const ends = new Int32Array(2);
  if (libc().pipe(ends) !== 0) throw Object.assign(new Error("cannot make a pipe"), { code: "EMFILE" });
  return [ends[0] as number, ends[1] as number];
}

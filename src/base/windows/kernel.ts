/** The few calls of Windows that Bun has no API for. Like libc, they are loaded on first use. */
import { ffi } from "../libc";

export const INVALID_HANDLE = -1n;
export const GENERIC_READ = 0x8000_0000;
export const GENERIC_WRITE = 0x4000_0000;
export const CREATE_NEW = 1;
export const OPEN_EXISTING = 3;

const CALLS = {
  CloseHandle: { args: ["i64"], returns: "i32" },
  CreateFileW: { args: ["ptr", "u32", "u32", "ptr", "u32", "u32", "i64"], returns: "i64" },
  ExitProcess: { args: ["u32"], returns: "void" },
  GetConsoleMode: { args: ["i64", "ptr"], returns: "i32" },
  GetConsoleWindow: { args: [], returns: "i64" },
  GetExitCodeProcess: { args: ["i64", "ptr"], returns: "i32" },
  GetFullPathNameW: { args: ["ptr", "u32", "ptr", "ptr"], returns: "u32" },
  GetNumberOfConsoleInputEvents: { args: ["i64", "ptr"], returns: "i32" },
  LocalFree: { args: ["i64"], returns: "i64" },
  OpenProcess: { args: ["u32", "i32", "u32"], returns: "i64" },
  ReadConsoleInputW: { args: ["i64", "ptr", "u32", "ptr"], returns: "i32" },
  SetConsoleMode: { args: ["i64", "u32"], returns: "i32" },
  WriteConsoleW: { args: ["i64", "ptr", "u32", "ptr", "ptr"], returns: "i32" },
} as const;

type Calls = import("bun:ffi").Library<typeof CALLS>["symbols"];
let loaded: Calls | undefined;

export function kernel(): Calls {
  loaded ??= ffi().dlopen("kernel32.dll", CALLS).symbols;
  return loaded;
}

/** Text as the calls that end in W take it. */
export function wide(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le");
}

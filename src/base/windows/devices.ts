/** Names that Windows takes for a device, and not for a file. */
import { closeSync, constants, openSync } from "node:fs";
import { extname } from "node:path";
import { EnvyError } from "../errors";
import { writeAll } from "../files";
import { mention } from "../text";
import { writeToConsole } from "./console";
import { kernel, wide } from "./kernel";

const MAX_PATH_UNITS = 32_768;

/** Before Windows 11 this holds with any extension, so `con.env` is the console. */
export function isReservedName(name: string): boolean {
  return /^(CON|PRN|AUX|NUL|COM\d|LPT\d|CONIN\$|CONOUT\$) *(\.|$)/i.test(name);
}

/**
 * The device or named pipe that a path stands for, such as \\.\NUL. Versions differ, so Windows is asked. Throws for
 * one that was surely meant as a file, such as `con.env`.
 */
export function deviceNamed(path: string): string | undefined {
  if (/^CONOUT\$$/i.test(path)) return "\\\\.\\CON";
  const full = Buffer.alloc(MAX_PATH_UNITS * 2);
  const units = kernel().GetFullPathNameW(wide(path), MAX_PATH_UNITS, full, null);
  const name = full.toString("utf16le", 0, units * 2);
  if (/^\\\\\.\\pipe\\/i.test(name)) return name;
  if (!/^\\\\\.\\[^\\]+$/.test(name)) return undefined;
  if (extname(path) === "") return name;
  throw new EnvyError("INVALID", `${mention(path)}: Windows takes this name for a device`, "choose another name");
}

export function writeToDevice(device: string, data: string | Uint8Array): void {
  if (/^\\\\\.\\CON(OUT\$)?$/i.test(device)) {
    if (writeToConsole(Buffer.from(data).toString())) return;
    throw new EnvyError("IO", "cannot write CON: there is no console");
  }
  // A device can be neither created nor appended to.
  const fd = openSync(device, constants.O_WRONLY);
  try {
    writeAll(fd, data);
  } finally {
    closeSync(fd);
  }
}

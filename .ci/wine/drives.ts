/**
 * Bun opens a relative path by the name of its drive's device, such as \Device\HarddiskVolume1\file, which wine hands
 * out but cannot open. This gives each drive a device name that it can.
 */
import { dlopen } from "bun:ffi";
import { wide } from "../../src/base/windows/kernel";

const RAW_TARGET = 1;
const REMOVE = 2;

const { symbols } = dlopen("kernel32.dll", { DefineDosDeviceW: { args: ["u32", "ptr", "ptr"], returns: "i32" } });
for (const drive of ["C:", "Z:"]) {
  symbols.DefineDosDeviceW(REMOVE, wide(drive), null);
  if (!symbols.DefineDosDeviceW(RAW_TARGET, wide(drive), wide(`\\??\\${drive}`)))
    throw new Error(`cannot map ${drive}`);
}

import { dlopen } from "bun:ffi";
import { wide } from "../../src/base/windows/kernel";

const { symbols } = dlopen("advapi32.dll", {
  ConvertStringSecurityDescriptorToSecurityDescriptorW: { args: ["ptr", "u32", "ptr", "ptr"], returns: "i32" },
  SetFileSecurityW: { args: ["ptr", "u32", "i64"], returns: "i32" },
});

/** What `icacls PATH /grant Everyone:F` does. Wine's icacls does nothing. */
export function allowEveryone(path) {
  const descriptor = new BigInt64Array(1);
  symbols.ConvertStringSecurityDescriptorToSecurityDescriptorW(wide("D:(A;OICI;FA;;;WD)"), 1, descriptor, null);
  if (!symbols.SetFileSecurityW(wide(path), 4, descriptor[0])) throw new Error(`cannot open ${path} to everyone`);
}

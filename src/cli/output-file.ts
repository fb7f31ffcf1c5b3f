import { EnvyError } from "../base/errors";
import { sameFile } from "../base/files";
import { replaceFile } from "../base/staging";
import { mention } from "../base/text";
import { keyFilesOf } from "../keys/keyfile";
import { findGoStore } from "../migrate/place";
import { getSlots } from "../store/slots";
import type { Vault } from "../vault/vault";
import { show } from "./terminal/output";

/** Writes to a file, or to stdout for `-`. It refuses the command's own `inputs`, a store, and a key file. */
export function writeOutput(
  vault: Vault,
  path: string,
  data: string | Uint8Array,
  inputs: (string | undefined)[],
): void {
  const refuse = (files: (string | undefined)[], what: string): void => {
    if (!files.some((file) => file && sameFile(file, path))) return;
    throw new EnvyError("CONFLICT", `${mention(path)}: is ${what}, and will not be overwritten`);
  };
  if (path === "-") {
    show(data);
    return;
  }
  refuse(inputs, "an input of this command");
  refuse([vault.path, findGoStore(vault)], "a store");
  refuse(keyFilesOf(vault.read(getSlots), process.env), "a key file");
  replaceFile(path, data);
}

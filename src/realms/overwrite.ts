/** What must happen before envy writes over a file, so that nothing is lost. */
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { EnvyError } from "../base/errors";
import { readInput, sameFile } from "../base/files";
import { replacedPath } from "../base/staging";
import { mention } from "../base/text";
import { isServed } from "../exec/served/serving";
import { keyFilesOf } from "../keys/keyfile";
import { getSlots } from "../store/slots";
import type { Vault } from "../vault/vault";
import { keepFile } from "./kept-files";
import { hasReceipt } from "./receipts";

export interface Output {
  /** A file, or `-` for stdout. */
  path: string;
  data: string | Uint8Array;
  /** The command's own inputs, which it must not overwrite. */
  inputs?: (string | undefined)[];
  /** Whether what the file holds now can be had again from the store, and so need not be kept. */
  isReproducible?: (content: Buffer) => Promise<boolean> | boolean;
  /** `data` is an age file of what the store has now, so the next output need not keep it. */
  isEncryptedCopy?: boolean;
}

export function refuseIfServed(path: string): void {
  if (path !== "-" && (isServed(resolve(path)) || isServed(replacedPath(path) ?? path))) {
    const message = `${mention(path)}: is served to a running command, and goes when that ends`;
    throw new EnvyError("CONFLICT", message, "wait for that command to end");
  }
}

export function refuseIfPrecious(vault: Vault, { path, inputs = [] }: Output, otherStore: string | undefined): void {
  const refuse = (files: (string | undefined)[], what: string): void => {
    if (!files.some((file) => file && sameFile(file, path))) return;
    throw new EnvyError("CONFLICT", `${mention(path)}: is ${what}, and will not be overwritten`);
  };
  refuse(inputs, "an input of this command");
  refuse([vault.path, otherStore], "a store");
  refuse(keyFilesOf(vault.read(getSlots), process.env), "a key file");
  refuseIfServed(path);
}

/**
 * Resolves to the number of the version that it kept, or to why it could not; to undefined if there was nothing to
 * keep. Scripts overwrite on purpose, so it never asks or fails.
 */
export async function keepOldContent(vault: Vault, output: Output): Promise<number | EnvyError | undefined> {
  const target = replacedPath(output.path);
  if (target === undefined || !statSync(target, { throwIfNoEntry: false })?.size) return undefined;
  try {
    const content = readInput(target);
    if (content.equals(Buffer.from(output.data))) return undefined;
    await vault.unlock(true);
    if ((await hasReceipt(vault, target, content)) || (await output.isReproducible?.(content))) return undefined;
    return await keepFile(vault, target, content, Buffer.from(output.data));
  } catch (error) {
    if (error instanceof EnvyError) return error;
    throw error;
  }
}

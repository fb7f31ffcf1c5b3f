/** Writing to a file that the command line names, without losing what it held. */
import { fstatSync, realpathSync, statSync } from "node:fs";
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { readInput, sameFile } from "../../base/files";
import { replacedPath, replaceFile } from "../../base/staging";
import { mention, shellWord } from "../../base/text";
import { targetOf } from "../../exec/dotenv-link";
import { gitWouldAdd } from "../../exec/git";
import { keyFilesOf } from "../../keys/keyfile";
import { findGoStore } from "../../migrate/place";
import { keepFile } from "../../realms/kept-files";
import { getSlots } from "../../store/slots";
import type { Vault } from "../../vault/vault";
import { uninterrupted } from "../exit";
import { show, showNotice } from "../terminal/output";

export interface Output {
  /** A file, or `-` for stdout. */
  path: string;
  data: string | Uint8Array;
  /** The command's own inputs, which it must not overwrite. */
  inputs?: (string | undefined)[];
  /** Whether what the file holds now can be had again from the store, and so need not be kept. */
  isReproducible?: (content: Buffer) => Promise<boolean> | boolean;
}

function refuseIfPrecious(vault: Vault, { path, inputs = [] }: Output): void {
  const refuse = (files: (string | undefined)[], what: string): void => {
    if (!files.some((file) => file && sameFile(file, path))) return;
    throw new EnvyError("CONFLICT", `${mention(path)}: is ${what}, and will not be overwritten`);
  };
  refuse(inputs, "an input of this command");
  refuse([vault.path, findGoStore(vault)], "a store");
  refuse(keyFilesOf(vault.read(getSlots), process.env), "a key file");
  if (targetOf(path)) {
    const message = `${mention(path)}: belongs to a running --dotenv, and what is written there would vanish`;
    throw new EnvyError("CONFLICT", message, "wait for that command to end; if none runs, delete the link");
  }
}

/** Resolves to what to say once the file has been replaced. Scripts overwrite on purpose, so it never asks or fails. */
async function keepOldContent(vault: Vault, target: string, output: Output): Promise<string | undefined> {
  const { path, data, isReproducible } = output;
  if (!statSync(target, { throwIfNoEntry: false })?.size) return undefined;
  try {
    const content = readInput(target);
    if (content.equals(Buffer.from(data))) return undefined;
    await vault.unlock(true);
    if (await isReproducible?.(content)) return undefined;
    const number = await keepFile(vault, target, content);
    return `replaced ${path}; for ${HISTORY_DAYS} days, \`envy undo --file ${shellWord(path)}\` brings back what it held (version ${number})`;
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    return `warning: replaced ${path}, and could not keep what it held: ${error.message}`;
  }
}

export async function writeOutput(vault: Vault, output: Output): Promise<void> {
  const { path, data } = output;
  if (path === "-") return show(data);
  refuseIfPrecious(vault, output);
  const target = replacedPath(path);
  if (target === undefined) return replaceFile(path, data);
  const notice = await keepOldContent(vault, target, output);
  await uninterrupted(() => {
    replaceFile(path, data);
    if (notice) showNotice(notice);
  });
}

/** The file that the shell has redirected stdout to, where the system tells. */
function stdoutFile(): string | undefined {
  try {
    return process.platform === "linux" && fstatSync(1).isFile() ? realpathSync("/proc/self/fd/1") : undefined;
  } catch {
    return undefined;
  }
}

/** As `writeOutput`, for values in the clear. */
export async function writePlaintext(vault: Vault, output: Output): Promise<void> {
  const file = output.path === "-" ? stdoutFile() : replacedPath(output.path);
  const name = output.path === "-" ? (file ?? "") : output.path;
  if (/\.age$/i.test(name)) {
    const hint = "encrypt it with `envy export --to RECIPIENT`, or give it another name";
    throw new EnvyError("INVALID", `${mention(name)}: is named like an encrypted file, and would hold plaintext`, hint);
  }
  await writeOutput(vault, output);
  if (/\.(gpg|pgp|asc|enc|encrypted)$/i.test(name))
    showNotice(`warning: ${name} is not encrypted, whatever its name says`);
  if (file && gitWouldAdd(file)) {
    showNotice(`warning: ${file} holds plaintext, and git would commit it; add it to .gitignore, or delete it`);
  }
}

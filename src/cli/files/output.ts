/** Writing to a file that the command line names, without losing what it held. */
import { fstatSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { writingDirectory } from "../../base/paths";
import { replaceTogether } from "../../base/replacing";
import { replacedPath, replaceFile } from "../../base/staging";
import { mention, shellWord } from "../../base/text";
import { gitWouldAdd } from "../../exec/git";
import { findGoStore } from "../../migrate/place";
import { keepOldContent, type Output, refuseIfPrecious } from "../../realms/overwrite";
import { leaveReceipt } from "../../realms/receipts";
import type { Vault } from "../../vault/vault";
import { uninterrupted } from "../exit";
import { show, showNotice } from "../terminal/output";

/** An output to a regular file, with what `keepOldContent` said of it. */
export interface KeptOutput extends Output {
  kept: number | EnvyError | undefined;
}

/** Replaces all of the files or none, and says how to get back what they held. */
export function replaceKept(vault: Vault, outputs: KeptOutput[]): Promise<void> {
  return uninterrupted(() => {
    const files = outputs.map(({ path, data }) => ({ path, data, target: replacedPath(path) ?? path }));
    replaceTogether(files, writingDirectory(dirname(vault.path)));
    for (const { path, kept } of outputs) {
      if (kept instanceof EnvyError) {
        showNotice(`warning: replaced ${path}, and could not keep what it held: ${kept.message}`);
      } else if (kept !== undefined) {
        const wayBack = `\`envy undo --file ${shellWord(path)}\` brings back what it held (version ${kept})`;
        showNotice(`replaced ${path}; for ${HISTORY_DAYS} days, ${wayBack}`);
      }
    }
  });
}

export async function writeOutput(vault: Vault, output: Output): Promise<void> {
  const { path, data } = output;
  if (path === "-") return show(data);
  refuseIfPrecious(vault, output, findGoStore(vault));
  const target = replacedPath(path);
  if (target === undefined) return replaceFile(path, data);
  await replaceKept(vault, [{ ...output, kept: await keepOldContent(vault, output) }]);
  if (output.isEncryptedCopy) await leaveReceipt(vault, target, data);
}

export function warnIfGitWouldAdd(file: string | undefined): void {
  if (!file || !gitWouldAdd(file)) return;
  showNotice(`warning: ${file} holds plaintext, and git would commit it; add it to .gitignore, or delete it`);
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
  warnIfGitWouldAdd(file);
}

import { fstatSync, statSync } from "node:fs";
import { EnvyError } from "../../base/errors";
import { isTerminal } from "../../base/system";
import { type Aftermath, aftermath, listSlots, type SlotInputs } from "../../custody/slots";
import type { Vault } from "../../vault/vault";
import { readPassphrase } from "../files/key-text";
import { ReaderGone, showLines, showNotice } from "../terminal/output";

/** This is also how a closed stdout looks, because Bun opens /dev/null in its place. */
export function stdoutIsDiscarded(): boolean {
  const stdout = fstatSync(1);
  if (!stdout.isCharacterDevice()) return false;
  // Windows does not say which device it is, but there the one that is no console is NUL.
  if (process.platform === "win32") return !isTerminal(1);
  return stdout.rdev === statSync("/dev/null", { throwIfNoEntry: false })?.rdev;
}

const AFTER_FAILURE: Record<Aftermath, string> = {
  unchanged: "the recovery code just printed was not saved; any earlier one still works",
  overtaken: "the recovery code just printed was not saved",
  saved: "the recovery code just printed was saved, and opens the store: write it down",
  unreadable: "the store cannot be read to see whether the code just printed was saved: keep it, and any earlier one",
};

/** Runs something that makes slots. A code is printed before it is saved, so a failure after that must be said. */
export async function withSlotInputs<T>(
  vault: Vault,
  passphraseFile: string | undefined,
  makesCode: boolean,
  run: (inputs: SlotInputs) => Promise<T>,
): Promise<T> {
  if (makesCode && stdoutIsDiscarded()) {
    const message = "nothing was changed: the new recovery code would be thrown away with stdout";
    throw new EnvyError("INVALID", message, "let it print, or send it to a file");
  }
  const before = listSlots(vault);
  let printed: string | undefined;
  const showCode = (code: string): void => {
    showLines([code]);
    printed = code;
  };
  try {
    const result = await run({ passphrase: await readPassphrase(passphraseFile), showCode });
    if (printed) {
      vault.ui.tip("write this recovery code down and keep it away from this machine; it is not shown again");
    }
    return result;
  } catch (error) {
    if (printed) showNotice(AFTER_FAILURE[await aftermath(vault, before, printed)]);
    throw error instanceof ReaderGone
      ? new EnvyError("IO", "nothing was changed: nobody read the recovery code")
      : error;
  }
}

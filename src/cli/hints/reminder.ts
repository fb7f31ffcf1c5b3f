import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stateDirectory } from "../../base/paths";
import { makePrivateDirectory } from "../../base/staging";
import { isTerminal } from "../../base/system";
import type { Vault } from "../../vault/vault";
import { showHint } from "../terminal/output";

const EVERY_MS = 7 * 24 * 60 * 60 * 1000;

/** Whether it is time to speak of `subject` again: `every` milliseconds have passed, or its `state` is another. */
export function isDue(subject: string, every: number, state = "\n"): boolean {
  try {
    // Not in the store, where noting it would be a write of its own.
    const stamp = join(stateDirectory(process.env), `reminded-${Bun.hash(subject).toString(16)}`);
    const age = Math.abs(Date.now() - (statSync(stamp, { throwIfNoEntry: false })?.mtimeMs ?? 0));
    if (age < every && readFileSync(stamp, "utf8") === state) return false;
    makePrivateDirectory(stateDirectory(process.env));
    writeFileSync(stamp, state, { mode: 0o600 });
  } catch {
    // Too often is better than never.
  }
  return true;
}

/** After a write: tells a person, once a week, that losing this machine's slot would lose the secrets. */
export function remindOfRecovery(vault: Vault): void {
  if (!isTerminal(2) || !vault.exists() || vault.hasWayBack() || !isDue(vault.path, EVERY_MS)) return;
  showHint("run `envy key add recovery` for a code that gets your secrets back if this machine is ever locked out");
}

import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stateDirectory } from "../../base/paths";
import { makePrivateDirectory } from "../../base/staging";
import { isTerminal } from "../../base/system";
import type { Vault } from "../../vault/vault";
import { showHint } from "../terminal/output";

const EVERY_MS = 7 * 24 * 60 * 60 * 1000;

/** After a write: tells a person, once a week, that losing this machine's slot would lose the secrets. */
export function remindOfRecovery(vault: Vault): void {
  if (!isTerminal(2) || !vault.exists() || vault.hasWayBack()) return;
  try {
    // Not in the store, where noting it would be a write of its own.
    const stamp = join(stateDirectory(process.env), `reminded-${Bun.hash(vault.path).toString(16)}`);
    if (Math.abs(Date.now() - (statSync(stamp, { throwIfNoEntry: false })?.mtimeMs ?? 0)) < EVERY_MS) return;
    makePrivateDirectory(stateDirectory(process.env));
    writeFileSync(stamp, "\n", { mode: 0o600 });
  } catch {
    // Too often is better than never.
  }
  showHint("run `envy key add recovery` for a code that gets your secrets back if this machine is ever locked out");
}

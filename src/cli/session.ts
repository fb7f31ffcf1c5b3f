import { storeDirectory } from "../base/paths";
import { forbidCoreFile, isTerminal } from "../base/system";
import type { Ui } from "../base/ui";
import { osKeychain } from "../keys/keychain";
import { findGoStore } from "../migrate/place";
import { vaultWithProjects } from "../project/open-vault";
import type { Vault } from "../vault/vault";
import { showHint, showNotice, showProgress } from "./terminal/output";

const TERMINAL_UI: Ui = {
  notice: showNotice,
  tip(text) {
    if (isTerminal(2)) showHint(text);
  },
  progress: showProgress,
  askSecret: async (prompt) => (await import("./terminal/prompt")).askSecret(prompt),
};

export function defaultVault(ui: Ui = TERMINAL_UI): Vault {
  const { env } = process;
  return vaultWithProjects(storeDirectory(env), { env, ui, keychain: osKeychain(env, ui) });
}

/** The vault for a command. Someone who has only the Go tool's store is told how to bring it over. */
export function openVault(command: string): Vault {
  // A command that starts another must leave it the limit.
  if (command !== "exec" && command !== "run") forbidCoreFile();
  const vault = defaultVault();
  const goStore = command !== "migrate" && command !== "doctor" && !vault.exists() && findGoStore(vault);
  if (goStore) showNotice(`found the Go tool's store at ${goStore}; run \`envy migrate\` to bring it over`);
  return vault;
}

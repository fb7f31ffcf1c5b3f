/** The store's side of served files: what they hold, who may share them, and what becomes of a command's changes. */
import { relative } from "node:path";
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { shellWord } from "../../base/text";
import type { Keeper } from "../../exec/served/served";
import type { Digest, FileChange } from "../../exec/served/serving";
import type { Vault } from "../../vault/vault";

export function shown(path: string): string {
  return relative(".", path);
}

async function keep(vault: Vault, changes: FileChange[]): Promise<void> {
  if (!vault.exists()) return;
  const { keepFile } = await import("../../realms/kept-files");
  await vault.unlock(true);
  for (const { path, versions } of changes) for (const version of versions) await keepFile(vault, path, version);
}

/** A tool may have written a secret that exists nowhere else. A run by token may have no store to keep it in. */
async function onlyKeep(vault: Vault, changes: FileChange[]): Promise<void> {
  await keep(vault, changes);
  for (const name of changes.map(({ path }) => shown(path))) {
    const wayBack = `for ${HISTORY_DAYS} days, \`envy undo --file ${shellWord(name)}\` brings the file back, to import it`;
    if (vault.exists()) vault.ui.notice(`the command changed ${name}, and no realm has that change; ${wayBack}`);
    else vault.ui.notice(`warning: the command changed ${name}, and there is no store to keep that in`);
  }
}

/** With a `token`, that is the key of the digests, since there may be no store. Nothing here prompts. */
export function keeperOf(vault: Vault, token?: string): Keeper {
  const digest: Digest = async (bytes) =>
    token
      ? new Bun.CryptoHasher("sha256", token).update(bytes).digest("hex")
      : (await vault.unlock(true)).hash(bytes as Uint8Array<ArrayBuffer>);
  return {
    store: vault.path,
    digest,
    filesFor: async () => [],
    keep: (changes) => keep(vault, changes),
    takeIn: (changes) => onlyKeep(vault, changes),
    checkSharing(wanted, _, { isEqual }) {
      if (isEqual) return;
      const hint = "wait for that command to end, or give this one another path";
      throw new EnvyError("CONFLICT", `--dotenv ${wanted.dotenv}: is in use by a run with other variables`, hint);
    },
    checkBlocked({ dotenv }) {
      const hint = "give a path that is free; `envy init` moves a project's .env files away";
      throw new EnvyError("CONFLICT", `--dotenv ${dotenv}: exists, and will not be replaced`, hint);
    },
    displaced(_, name) {
      vault.ui.notice(
        `warning: the command has put a file of its own at ${name}, which stays, and may hold the values in plaintext`,
      );
    },
    failed(error) {
      vault.ui.notice(`warning: served files: ${error.message}; a file that was changed stays until it can be stored`);
    },
  };
}

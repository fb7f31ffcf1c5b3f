/** The store's side of served files. Each part is loaded when it is first needed, since most runs need only one. */
import { join } from "node:path";
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import type { Keeper } from "../../exec/served/served";
import type { Digest } from "../../exec/served/serving";
import type { Vault } from "../../vault/vault";
import type { ProjectFiles } from "./project-files";

const changing = (): typeof import("./changes") => require("./changes");
const sharing = (): typeof import("./sharing") => require("./sharing");
const projectFiles = (): typeof import("./project-files") => require("./project-files");
const stored = (): typeof import("./stored") => require("./stored");

/**
 * With a `token`, that is the key of the digests, since there may be no store. Without `files`, they are the store's.
 * Nothing here prompts.
 */
export function keeperOf(vault: Vault, token?: string, files?: ProjectFiles): Keeper {
  const digest: Digest = async (bytes) =>
    token
      ? new Bun.CryptoHasher("sha256", token).update(bytes).digest("hex")
      : (await vault.unlock(true)).hash(bytes as Uint8Array<ArrayBuffer>);
  const project = (): ProjectFiles => {
    files ??= new (projectFiles().ProjectFiles)(stored().storedFiles(vault), vault.ui);
    return files;
  };
  return {
    store: vault.path,
    digest,
    async filesFor(terms) {
      if (!token) await vault.unlock(true);
      return project().filesFor(terms);
    },
    keep: (changes) => changing().keepVersions(vault, changes),
    takeIn: (changes) => changing().takeInChanges(vault, changes),
    checkSharing: (wanted, there, state) => sharing().checkSharing(wanted, there, state),
    checkBlocked(terms, blocked) {
      if (terms.dotenv === undefined) return project().checkBlocked(terms, blocked);
      const hint = "give a path that is free; `envy init` moves a project's .env files away";
      throw new EnvyError("CONFLICT", `--dotenv ${terms.dotenv}: exists, and will not be replaced`, hint);
    },
    displaced({ directory, dotenv }, name) {
      const path = projectFiles().shown(join(directory, name));
      vault.ui.notice(
        dotenv === undefined
          ? `git tracks ${path} now, so it stays, and envy has not taken it in`
          : `warning: the command has put a file of its own at ${name}, which stays, and may hold the values in plaintext`,
      );
    },
    stranded({ directory }, names) {
      const what = `if it was moved, it still has ${listed(names)} in plaintext, and no change to that was stored`;
      vault.ui.notice(`warning: ${directory} is gone; ${what}`);
      vault.ui.tip("there, `envy init --remove NAME` takes the project up again, and moves the files in");
    },
    failed(error) {
      vault.ui.notice(`warning: served files: ${error.message}; a file that was changed stays until it can be stored`);
    },
  };
}

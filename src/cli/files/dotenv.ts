/** What `--dotenv` writes, and what becomes of the command's changes to it. */

import { HISTORY_DAYS } from "../../base/change";
import { EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import type { Traces } from "../../exec/dotenv-link";
import type { RunOptions } from "../../exec/run";
import type { OutputFormat } from "../../formats/names";
import { WRITERS } from "../../formats/write/writers";
import { keepFile } from "../../realms/kept-files";
import { defaultVault } from "../session";
import { showHint, showNotice } from "../terminal/output";

function renderFile(variables: Variables, realm: string, format: OutputFormat | undefined): string {
  const atRisk = format ? [] : [...variables].flatMap(([key, value]) => (/\$[\w{]/.test(value) ? [key] : []));
  if (atRisk.length > 0) {
    showNotice(`warning: ${listed(atRisk)}: has a $, which Next.js and others expand in a dotenv file, even in quotes`);
    showHint("leave out --dotenv for a tool that reads the environment, or name the --format");
  }
  return WRITERS[format ?? "dotenv"](variables, realm);
}

/** A tool may have written a secret that exists nowhere else. The command's status stands, whatever happens here. */
async function settle(name: string, { path, written, replaced }: Traces): Promise<void> {
  if (replaced) {
    showNotice(
      `warning: the command has put a file of its own at ${name}, which stays, and may hold the values in plaintext`,
    );
  }
  if (!written) return;
  const vault = defaultVault();
  try {
    await keepFile(vault, path, written);
    showNotice(`the command changed ${name}, and no realm has that change`);
    showHint(`for ${HISTORY_DAYS} days, \`envy undo --file ${shellWord(name)}\` brings the file back, to import it`);
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    showNotice(`warning: the command changed ${name}, and that could not be kept: ${error.message}`);
  } finally {
    vault.close();
  }
}

export function dotenvFile(
  path: string,
  variables: Variables,
  realm: string,
  format: OutputFormat | undefined,
): RunOptions["dotenv"] {
  return { path, text: renderFile(variables, realm, format), afterwards: (traces) => settle(path, traces) };
}

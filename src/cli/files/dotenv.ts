/** What `--dotenv` serves. */
import { basename, dirname } from "node:path";
import { attempt, EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { realPath } from "../../base/system";
import { listed, mention } from "../../base/text";
import type { FileOffer } from "../../exec/served/served";
import type { OutputFormat } from "../../formats/names";
import { WRITERS } from "../../formats/write/writers";
import { showHint, showNotice } from "../terminal/output";

export function renderFile(variables: Variables, realm: string, format: OutputFormat | undefined): string {
  const atRisk = format ? [] : [...variables].flatMap(([key, value]) => (/\$[\w{]/.test(value) ? [key] : []));
  if (atRisk.length > 0) {
    showNotice(`warning: ${listed(atRisk)}: has a $, which Next.js and others expand in a dotenv file, even in quotes`);
    showHint("leave out --dotenv for a tool that reads the environment, or name the --format");
  }
  return WRITERS[format ?? "dotenv"](variables, realm);
}

export function dotenvOffer(path: string, text: string, store: string | undefined): FileOffer {
  const label = `--dotenv ${mention(path)}`;
  if (path === "-" || /[\\/]$/.test(path)) throw new EnvyError("INVALID", `${label}: is not a file's name`);
  const [directory, dotenv] = [attempt(label, () => realPath(dirname(path))), basename(path)];
  return { terms: { directory, dotenv, store, plain: false }, files: new Map([[dotenv, Buffer.from(text)]]) };
}

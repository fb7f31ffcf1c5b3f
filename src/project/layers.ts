/** What the names of a project's .env files mean. Their order is in loaders/table.ts. */

import { DEFAULT_ENVIRONMENT } from "../base/names";
import { isEnvironment } from "./place";

export const BASE = ".env";
export const LOCAL = ".env.local";

const EXAMPLE_WORD = /^(examples?|samples?|templates?|tpl|tmpl|dist|defaults?|schema)$/i;
/** Copies, and the files of other tools. `.env.keys` has dotenvx's private keys. */
const OTHER_WORD =
  /^(bak|backup|old|orig|save|copy|te?mp|sw[a-p]|keys|vault|me|age|asc|gpg|enc|encrypted|json|ya?ml|toml|[cm]?[jt]s|sh|md|txt)\d*$/i;

export function isExample(file: string): boolean {
  return file.split(/[._-]/).some((word) => EXAMPLE_WORD.test(word));
}

/** The ENV of `.env.ENV` and `.env.ENV.local`. */
export function environmentOf(file: string): string | undefined {
  const name = /^\.env\.([^.]+)(\.local)?$/.exec(file)?.[1] ?? "";
  return isEnvironment(name) && name !== "local" && !isExample(name) && !OTHER_WORD.test(name) ? name : undefined;
}

export function isLayer(file: string): boolean {
  return file === BASE || file === LOCAL || environmentOf(file) !== undefined;
}

/** The default environment, and then those that the files name. */
export function environmentsOf(files: string[]): string[] {
  return [...new Set([DEFAULT_ENVIRONMENT, ...files.flatMap((file) => environmentOf(file) ?? []).sort()])];
}

/** `shop`, `shop:local`, `shop:production:local` */
export function realmFor(project: string, file: string): string {
  return project + file.slice(BASE.length).replaceAll(".", ":");
}

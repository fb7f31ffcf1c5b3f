/** What the names of a project's .env files mean. Their order is in project/loaders/table.ts. */
import { DEFAULT_ENVIRONMENT } from "./names";

export const BASE = ".env";
export const LOCAL = ".env.local";
/** wrangler reads it, or `.dev.vars.ENV`, in the place of the others. */
export const DEV_VARS = ".dev.vars";

const EXAMPLE_WORD = /^(examples?|samples?|templates?|tpl|tmpl|dist|defaults?|schema)$/i;
/** Copies, and the files of other tools. `.env.keys` has dotenvx's private keys. */
const OTHER_WORD =
  /^(bak|backup|old|orig|save|copy|te?mp|sw[a-p]|keys|vault|me|age|asc|gpg|enc|encrypted|json|ya?ml|toml|[cm]?[jt]s|sh|md|txt)\d*$/i;

/** Every project that `init` made has these. */
export const STANDARD_ENVIRONMENTS: string[] = [DEFAULT_ENVIRONMENT, "test", "production"];

export function isEnvironment(name: string): boolean {
  return /^\w[\w-]{0,63}$/.test(name);
}

const DEVELOPMENT_WORD =
  /^(dev|develop|development|test|tests|testing|e2e|integration|ci|qa|uat|stag(e|ing)|stg|preview|review|sandbox)\d*$/i;

/** Whether the name says that an environment is not production, as `staging-eu` does. `prd` and `eu` do not. */
export function isForDevelopment(environment: string): boolean {
  const [first = "", ...rest] = environment.split(/[_-]/);
  return DEVELOPMENT_WORD.test(first) && !rest.some((word) => /^(prod|prd|live)/i.test(word));
}

export function linkCommand(environment: string): string {
  return environment === DEFAULT_ENVIRONMENT ? "envy link" : `envy link -e ${environment}`;
}

export function isLocal(file: string): boolean {
  return file.endsWith(".local");
}

export function isDevVars(file: string): boolean {
  return file.startsWith(DEV_VARS);
}

export function isExample(file: string): boolean {
  return file.split(/[._-]/).some((word) => EXAMPLE_WORD.test(word));
}

/** The ENV of `.env.ENV`, `.env.ENV.local` and `.dev.vars.ENV`. */
export function environmentOf(file: string): string | undefined {
  const name = (/^\.env\.([^.]+)(\.local)?$/.exec(file) ?? /^\.dev\.vars\.([^.]+)$/.exec(file))?.[1] ?? "";
  return isEnvironment(name) && name !== "local" && !isExample(name) && !OTHER_WORD.test(name) ? name : undefined;
}

export function isLayer(file: string): boolean {
  return [BASE, LOCAL, DEV_VARS].includes(file) || environmentOf(file) !== undefined;
}

/** The default environment, and then those that the files name. */
export function environmentsOf(files: string[]): string[] {
  return [...new Set([DEFAULT_ENVIRONMENT, ...files.flatMap((file) => environmentOf(file) ?? []).sort()])];
}

/** `shop`, `shop:local`, `shop:production:local`, `shop:dev:vars` */
export function realmFor(project: string, file: string): string {
  return project + (isDevVars(file) ? file : file.slice(BASE.length)).replaceAll(".", ":");
}

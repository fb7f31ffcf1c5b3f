import { EnvyError } from "./errors";

export const MAX_NAME_BYTES = 256;
export const MAX_VALUE_BYTES = 4 * 1024 * 1024;

export const DEFAULT_ENVIRONMENT = "development";

/** The variables that unlock envy itself. No child inherits them, and no reference reads them. */
export const ENVYS_OWN_SECRETS: string[] = ["ENVY_PASSPHRASE", "ENVY_TOKEN"];

/** Keys and their values. A Map, because an object would reorder `10` and swallow `__proto__`. */
export type Variables = Map<string, string>;

/** Where one variable lives. */
export interface Address {
  realm: string;
  key: string;
}

export function renderAddress({ realm, key }: Address): string {
  return `${realm}/${key}`;
}

/** Why `name` cannot be a realm, or undefined. It does not quote the name, which may be a misplaced secret. */
export function realmFault(name: string): string | undefined {
  if (typeof name !== "string" || name === "") return "is empty";
  if (/[^\w:./-]/.test(name)) return "may hold only letters, digits and _ - : . /";
  if (name.length > MAX_NAME_BYTES) return `is longer than ${MAX_NAME_BYTES} bytes`;
  if (/^[-/]|\/$/.test(name)) return "may not start with - or /, nor end with /";
  return undefined;
}

/** Why `name` cannot be a key, or undefined. It does not quote the name either. */
export function keyFault(name: string): string | undefined {
  if (typeof name !== "string" || name === "") return "is empty";
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `is longer than ${MAX_NAME_BYTES} bytes`;
  if (/[=\p{Cc}]/u.test(name)) return "may not hold = or a control character";
  if (!name.isWellFormed()) return "is not UTF-8 text";
  return undefined;
}

export function valueFault(value: string): string | undefined {
  if (typeof value !== "string") return "is not a string";
  if (Buffer.byteLength(value) > MAX_VALUE_BYTES) return "is larger than 4 MiB";
  if (!value.isWellFormed()) return "is not UTF-8 text";
  return undefined;
}

export function checkRealm(name: string): string {
  const fault = realmFault(name);
  if (fault) throw new EnvyError("INVALID", `the realm name ${fault}`, undefined, "bad-realm-name");
  return name;
}

export function checkKey(name: string): string {
  const fault = keyFault(name);
  if (fault) throw new EnvyError("INVALID", `the key ${fault}`);
  return name;
}

/** Orders text by its UTF-8 bytes, as SQLite does. UTF-16 order differs only where a surrogate is involved. */
export function byBytes(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return (a.codePointAt(i) as number) - (b.codePointAt(i) as number);
  }
  return a.length - b.length;
}

export function sorted(variables: Variables): [string, string][] {
  return [...variables].sort((a, b) => byBytes(a[0], b[0]));
}

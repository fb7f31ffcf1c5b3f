/** The JSON inside a backup. docs/keys.md describes it; a released version never changes. */
import { EnvyError } from "../base/errors";
import { strictUtf8 } from "../base/text";

const FORMAT = "envy-backup";
const VERSION = 1;

export interface Saved {
  value: string;
  /** Unix seconds. */
  modified: number;
}

export interface Backup {
  realms: Map<string, Map<string, Saved>>;
  /** The store's age identities, its own first. */
  identities: string[];
}

function timestamp(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+Z$/, "Z");
}

function objectOf<T>(map: Map<string, T>, convert: (item: T) => unknown): object {
  return Object.fromEntries(Array.from(map, ([name, item]) => [name, convert(item)]));
}

export function formatBackup({ realms, identities }: Backup): string {
  const document = {
    format: FORMAT,
    version: VERSION,
    created: timestamp(Date.now()),
    realms: objectOf(realms, (realm) =>
      objectOf(realm, ({ value, modified }) => ({ value, modified: timestamp(modified * 1000) })),
    ),
    identities,
  };
  return `${JSON.stringify(document, null, 2)}\n`;
}

export function looksLikeBackup(text: string): boolean {
  return /^\{\s*"format":\s*"envy-backup",\s*"version":\s*\d/.test(text);
}

function notBackup(why: string): EnvyError {
  return new EnvyError("INVALID", `not an envy backup: ${why}`, "a shared realm goes in with `envy import REALM FILE`");
}

function fields(item: unknown, what: string): Map<string, unknown> {
  if (typeof item !== "object" || item === null || Array.isArray(item)) throw notBackup(`${what} is not an object`);
  return new Map(Object.entries(item));
}

function parseSaved(item: unknown): Saved {
  const saved = fields(item, "a variable");
  const value = saved.get("value");
  const modified = Math.floor(Date.parse(String(saved.get("modified"))) / 1000);
  if (typeof value !== "string" || Number.isNaN(modified)) throw notBackup("a variable lacks its value or its time");
  return { value, modified };
}

export function parseBackup(bytes: Uint8Array): Backup {
  let json: unknown;
  try {
    json = JSON.parse(strictUtf8(bytes) ?? "");
  } catch {
    throw notBackup("it is not JSON");
  }
  const document = fields(json, "it");
  const version = document.get("version");
  if (document.get("format") !== FORMAT || typeof version !== "number") throw notBackup("it has no format and version");
  if (version > VERSION) {
    throw new EnvyError("NEWER_FORMAT", `backup version ${version} is newer than this envy knows`, "upgrade envy");
  }
  const identities = document.get("identities") ?? [];
  if (!Array.isArray(identities) || identities.some((item) => typeof item !== "string")) {
    throw notBackup("identities is not a list of strings");
  }
  const realms: Backup["realms"] = new Map();
  for (const [name, realm] of fields(document.get("realms"), "realms")) {
    realms.set(name, new Map(Array.from(fields(realm, "a realm"), ([key, item]) => [key, parseSaved(item)])));
  }
  return { realms, identities };
}

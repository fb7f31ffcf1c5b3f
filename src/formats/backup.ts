/** The JSON inside a backup. docs/keys.md describes it; a released version never changes. */
import { EnvyError } from "../base/errors";
import { strictUtf8 } from "../base/text";
import { hasReferences, textOf, type Value } from "../base/value";

const FORMAT = "envy-backup";
const VERSION = 2;

export interface Saved {
  value: Value;
  /** Unix seconds. */
  modified: number;
  /** How the value was written in its file. */
  spelling?: string;
}

/** What the store had and the backup lacks, so that `restore` can say so. */
export interface LeftOut {
  teams: string[];
  /** The links that belong to no project in the backup. */
  links: { directory: string; environment: string; realms: string[] }[];
}

export interface Backup {
  realms: Map<string, Map<string, Saved>>;
  /** Each realm's comments and order, as text. */
  comments: Map<string, string>;
  /** Layouts, which project/layout.ts checks. */
  projects: unknown[];
  /** The store's age identities, its own first. */
  identities: string[];
  leftOut: LeftOut;
}

function timestamp(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+Z$/, "Z");
}

function objectOf<T>(map: Map<string, T>, convert: (item: T) => unknown): object {
  return Object.fromEntries(Array.from(map, ([name, item]) => [name, convert(item)]));
}

function formatSaved({ value, modified, spelling }: Saved): object {
  return {
    value: textOf(value),
    ...(hasReferences(value) && { references: true }),
    spelling,
    modified: timestamp(modified * 1000),
  };
}

/** It is version 1, which every envy restores, unless that would lose something. */
export function formatBackup({ realms, comments, projects, identities, leftOut }: Backup): string {
  const refers = realms.values().some((realm) => realm.values().some(({ value }) => hasReferences(value)));
  const isNew = refers || comments.size > 0 || projects.length > 0;
  const document = {
    format: FORMAT,
    version: isNew ? VERSION : 1,
    created: timestamp(Date.now()),
    realms: objectOf(realms, (realm) => objectOf(realm, formatSaved)),
    ...(isNew && { comments: Object.fromEntries(comments), projects }),
    identities,
    ...(leftOut.teams.length + leftOut.links.length > 0 && { leftOut }),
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

function text(item: unknown, what: string): string {
  if (typeof item !== "string") throw notBackup(`${what} lacks its text`);
  return item;
}

function list(item: unknown, what: string): unknown[] {
  if (item !== undefined && item !== null && !Array.isArray(item)) throw notBackup(`${what} is not a list`);
  return item ?? [];
}

function strings(item: unknown, what: string): string[] {
  const items = item ?? [];
  if (Array.isArray(items) && items.every((one) => typeof one === "string")) return items;
  throw notBackup(`${what} is not a list of strings`);
}

function parseSaved(item: unknown): Saved {
  const saved = fields(item, "a variable");
  const value = saved.get("value");
  const modified = Math.floor(Date.parse(String(saved.get("modified"))) / 1000);
  if (typeof value !== "string" || Number.isNaN(modified)) throw notBackup("a variable lacks its value or its time");
  const spelling = saved.has("spelling") ? text(saved.get("spelling"), "a spelling") : undefined;
  return { value: saved.get("references") === true ? { references: value } : value, modified, spelling };
}

function parseLeftOut(item: unknown): LeftOut {
  const leftOut = fields(item ?? {}, "leftOut");
  const links = list(leftOut.get("links"), "leftOut").map((item) => {
    const link = fields(item, "a link");
    const [directory, environment] = [text(link.get("directory"), "a link"), text(link.get("environment"), "a link")];
    return { directory, environment, realms: strings(link.get("realms"), "a link's realms") };
  });
  return { teams: strings(leftOut.get("teams"), "teams"), links };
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
  const identities = strings(document.get("identities"), "identities");
  const realms: Backup["realms"] = new Map();
  for (const [name, realm] of fields(document.get("realms"), "realms")) {
    realms.set(name, new Map(Array.from(fields(realm, "a realm"), ([key, item]) => [key, parseSaved(item)])));
  }
  const comments = fields(document.get("comments") ?? {}, "comments");
  return {
    realms,
    comments: new Map(Array.from(comments, ([realm, item]) => [realm, text(item, "a comment")])),
    projects: list(document.get("projects"), "projects"),
    identities,
    leftOut: parseLeftOut(document.get("leftOut")),
  };
}

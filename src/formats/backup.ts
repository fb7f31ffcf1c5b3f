/** The JSON inside a backup. docs/keys.md describes it; a released version never changes. */
import { EnvyError } from "../base/errors";
import {
  isAnything,
  isObject,
  isText,
  isWhole,
  listOf,
  objectOf,
  objectWith,
  optional,
  parseJson,
  type Shape,
  tableOf,
  where,
} from "../base/shape";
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

function required<T>(item: unknown, shape: Shape<T>, otherwise: string): T {
  if (shape(item)) return item;
  throw notBackup(otherwise);
}

const isBackup = where(isObject, ({ format, version }) => format === FORMAT && typeof version === "number");
const isSaved = objectWith({ value: isText, references: isAnything, spelling: isAnything, modified: isAnything });
const isLink = objectWith({ directory: isText, environment: isText, realms: isAnything });

function parseSaved(item: unknown): Saved {
  const fault = "a variable lacks its value or its time";
  const { value, references, spelling, modified: time } = required(item, isSaved, fault);
  const modified = required(Math.floor(Date.parse(String(time)) / 1000), isWhole, fault);
  return {
    value: references === true ? { references: value } : value,
    modified,
    spelling: required(spelling, optional(isText), "a spelling lacks its text"),
  };
}

function strings(item: unknown, what: string): string[] {
  return required(item ?? [], listOf(isText), `${what} is not a list of strings`);
}

function parseLeftOut(item: unknown): LeftOut {
  const leftOut = required(item ?? {}, isObject, "leftOut is not an object");
  const links = required(leftOut.links ?? [], listOf(isLink), "a link lacks its text").map(
    ({ directory, environment, realms }) => ({ directory, environment, realms: strings(realms, "a link's realms") }),
  );
  return { teams: strings(leftOut.teams, "teams"), links };
}

export function parseBackup(bytes: Uint8Array): Backup {
  const json = parseJson(strictUtf8(bytes));
  if (json === undefined) throw notBackup("it is not JSON");
  const { version, ...document } = required(json, isBackup, "it has no format and version");
  if (Number(version) > VERSION) {
    throw new EnvyError("NEWER_FORMAT", `backup version ${version} is newer than this envy knows`, "upgrade envy");
  }
  const realms: Backup["realms"] = new Map();
  for (const [name, realm] of Object.entries(required(document.realms, isObject, "realms is not an object"))) {
    const saved = Object.entries(required(realm, isObject, "a realm is not an object"));
    realms.set(name, new Map(saved.map(([key, item]) => [key, parseSaved(item)])));
  }
  return {
    realms,
    comments: new Map(Object.entries(required(document.comments ?? {}, tableOf(isText), "a comment lacks its text"))),
    projects: required(document.projects ?? [], listOf(isAnything), "projects is not a list"),
    identities: strings(document.identities, "identities"),
    leftOut: parseLeftOut(document.leftOut),
  };
}

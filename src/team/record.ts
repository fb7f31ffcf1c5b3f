/** What a store remembers of a team. A record is never changed in place: each step returns the next one. */

import { EnvyError } from "../base/errors";
import type { Address } from "../base/names";
import { isText, isWhole, listOf, nullable, objectWith, optional, parseJson, type Shape, where } from "../base/shape";
import { randomHex } from "../base/text";
import { hasReferences, textOf, type Value } from "../base/value";
import type { MemberKeys } from "./format/invites";
import type { NamedMember } from "./format/names";
import type { SharedProject } from "./format/project";
import type { Mark } from "./format/state";
import type { Remote } from "./git/url";
import type { Hold, Shown, Snapshot } from "./sync/merge";

/** A new field needs only a default. Raise this when an older envy would misread the record. */
const VERSION = 1;

/** An entry that is being pushed, and what it does to the base once it is on the branch. */
export interface Pending {
  hash: string;
  number: number;
  /** Null for a dropped key, and for a realm that is taken out. */
  sent: Map<string, Map<string, string | null> | null>;
  /** The store's latest change when the entry was made. */
  change: number;
}

/** How a local realm stands to the team's of that name. */
export interface Tie {
  /** The entry that put the realm into the team. */
  entry: number;
  /** The store's latest change when the realm became the team's, and when it was last merged. */
  adopted: number;
  merged: number;
}

export type Team = Readonly<{
  name: string;
  id: string;
  remote: Remote;
  keys: MemberKeys;
  /** The key of the hashes below. It is not the data key, since a rotation could not hash values that are gone. */
  hashKey: string;
  /** The last header that was verified and whose state opened, and a commit that held it. */
  pin: { hash: string; commit?: string; number?: number };
  /** The version of the team's format. */
  format: number;
  base: Snapshot;
  /** One for each realm of the base. */
  ties: ReadonlyMap<string, Tie>;
  /** Since the last merge: the states that copies of this store have sent, and the ids of all who have sent values. */
  twins: readonly Snapshot[];
  writers: readonly string[];
  /** By `markKey`, also for values that have left the team's state. */
  marks: ReadonlyMap<string, Mark>;
  /** The last entry that may have had each value, by `markKey`, and the first that may have had each member, by id. */
  seen: ReadonlyMap<string, number>;
  since: ReadonlyMap<string, number>;
  /** The team's side of what is held, as it was when it was last shown. */
  shown: Shown;
  /** The project as it was at the last merge, with only the realms that were the team's here. */
  project?: SharedProject;
  pending: readonly Pending[];
  /** The rest is as at the last contact, for `team list` and `doctor`. */
  members: readonly NamedMember[];
  marked: readonly (Address & { mark: Mark })[];
  held: readonly Hold[];
  /** Unix seconds; null before the first sync. */
  synced: number | null;
  /** The branch's commit and the store's change at which there was nothing to do. */
  settled?: string;
  /** Counts the saves, so that of two syncs at once only one writes. */
  revision: number;
}>;

export function newTeam(fields: Pick<Team, "name" | "id" | "remote" | "keys" | "pin">): Team {
  const lists = { pending: [], members: [], marked: [], held: [], twins: [], writers: [] };
  const maps = {
    base: new Map(),
    ties: new Map(),
    marks: new Map(),
    seen: new Map(),
    since: new Map(),
    shown: new Map(),
  };
  return { ...lists, ...maps, format: 1, hashKey: randomHex(32), synced: null, revision: 0, ...fields };
}

export function hashValue({ hashKey }: Team, value: Value): string {
  const key = hasReferences(value) ? `${hashKey} references` : hashKey;
  return new Bun.CryptoHasher("sha256", key).update(textOf(value)).digest("hex").slice(0, 32);
}

export function damaged(what: string): EnvyError {
  return new EnvyError("DAMAGED", `${what} damaged or tampered with`, "`envy doctor` tells you how to repair it");
}

function mapOf<T>(shape: Shape<T>): Shape<Map<string, T>> {
  return (item): item is Map<string, T> =>
    item instanceof Map && [...item].every(([key, one]) => isText(key) && shape(one));
}

const isSnapshot = mapOf(mapOf(isText));
const isStoredMap = objectWith({ map: Array.isArray });
const isNewer = objectWith({ version: where(isWhole, (version) => version > VERSION) });
const isStored = objectWith({
  ...{ name: isText, id: isText, hashKey: isText, revision: isWhole, format: optional(isWhole) },
  ...{ synced: nullable(isWhole), settled: optional(isText) },
  remote: objectWith({ url: isText }),
  keys: objectWith({ id: isText, identity: isText, seed: isText }),
  pin: objectWith({ hash: isText, commit: optional(isText), number: optional(isWhole) }),
  base: isSnapshot,
  ties: mapOf(objectWith({ entry: isWhole, adopted: isWhole, merged: isWhole })),
  twins: listOf(isSnapshot),
  writers: listOf(isText),
  exposed: mapOf(listOf(isText)),
  project: optional(objectWith({ name: isText, parts: listOf(objectWith({ path: isText })) })),
  ...{ seen: optional(mapOf(isWhole)), since: optional(mapOf(isWhole)), shown: optional(mapOf(isText)) },
  pending: listOf(
    objectWith({ hash: isText, number: isWhole, sent: mapOf(nullable(mapOf(nullable(isText)))), change: isWhole }),
  ),
  members: listOf(objectWith({ name: isText, id: isText, role: isText })),
  marked: listOf(objectWith({ realm: isText, key: isText, replace: listOf(isText) })),
  held: listOf(objectWith({ realm: isText, key: nullable(isText), reason: isText })),
});

/** Older versions of envy share the store, so the marks are stored under the names that they read. */
type Stored = Omit<Team, "marks" | "marked"> & {
  version?: number;
  exposed: Team["marks"];
  marked: (Address & { replace: Mark })[];
};

/** JSON, in which a map is `{"map": entries}`. */
export function formatRecord({ marks, marked, ...rest }: Team): string {
  const stored: Stored = {
    ...rest,
    version: VERSION,
    exposed: marks,
    marked: marked.map(({ mark, ...address }) => ({ ...address, replace: mark })),
  };
  return JSON.stringify(stored, (_, value) => (value instanceof Map ? { map: [...value] } : value));
}

/** Throws DAMAGED or NEWER_FORMAT. A record without a version is of the first. */
export function parseRecord(name: string, json: string | undefined): Team {
  const stored = parseJson(json, (_, value) =>
    isStoredMap(value) ? new Map(value.map as [string, unknown][]) : value,
  );
  if (isNewer(stored))
    throw new EnvyError("NEWER_FORMAT", `team ${name}: was last synced by a newer envy`, "upgrade envy");
  if (!isStored(stored)) throw damaged(`what the store knows of team ${name} is`);
  const { version: _, exposed, marked, ...rest } = stored as unknown as Stored;
  return {
    ...newTeam(rest),
    marks: exposed,
    marked: marked.map(({ replace, ...address }) => ({ ...address, mark: replace })),
  };
}

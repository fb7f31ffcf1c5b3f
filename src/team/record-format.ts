/** A team's record as JSON. Older versions of envy share the store, so its fields keep the names that they read. */
import { EnvyError } from "../base/errors";
import type { Address } from "../base/names";
import { isText, isWhole, listOf, nullable, objectWith, optional, parseJson, type Shape, where } from "../base/shape";
import type { Mark } from "./format/state";
import { newTeam, type Team } from "./record";

/** A new field needs only a default. Raise this when an older envy would misread the record. */
const VERSION = 1;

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
  ...{ given: optional(listOf(isText)), departed: optional(listOf(isText)) },
  pending: listOf(
    objectWith({ hash: isText, number: isWhole, sent: mapOf(nullable(mapOf(nullable(isText)))), change: isWhole }),
  ),
  members: listOf(objectWith({ name: isText, id: isText, role: isText })),
  marked: listOf(objectWith({ realm: isText, key: isText, replace: listOf(isText) })),
  held: listOf(objectWith({ realm: isText, key: nullable(isText), reason: isText })),
});

type Stored = Omit<Team, "marks" | "marked" | "adoptions" | "sentByCopies"> & {
  version?: number;
  exposed: Team["marks"];
  ties: Team["adoptions"];
  twins: Team["sentByCopies"];
  marked: (Address & { replace: Mark })[];
};

/** JSON, in which a map is `{"map": entries}`. */
export function formatRecord({ marks, marked, adoptions, sentByCopies, ...rest }: Team): string {
  const stored: Stored = {
    ...rest,
    version: VERSION,
    exposed: marks,
    ties: adoptions,
    twins: sentByCopies,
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
  const { version: _, exposed, ties, twins, marked, ...rest } = stored as unknown as Stored;
  return {
    ...newTeam(rest),
    marks: exposed,
    adoptions: ties,
    sentByCopies: twins,
    marked: marked.map(({ replace, ...address }) => ({ ...address, mark: replace })),
  };
}

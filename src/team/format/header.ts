/** The clear, signed part of an entry. docs/team-format.md describes it; a released version never changes. */

import {
  isText,
  isWhole,
  listOf,
  nullable,
  objectWith,
  oneOf,
  optional,
  parseJson,
  type Shape,
  where,
} from "../../base/shape";
import { idFault, partsOf } from "./invites";
import { type Member, ROLES } from "./names";

const FORMAT = "envy-team";
/** The latest. A team keeps its version until an admin raises it. */
export const VERSION = 2;
export const PURPOSE = "envy team entry";
const MAX_MEMBERS = 100;

/** What places an entry in a team's history. Every later version of the format has these too. */
export interface Position {
  /** The team's id. */
  team: string;
  number: number;
  /** The hash of the header before it; null in the first. */
  previous: string | null;
  author: string;
}

export interface Header extends Position {
  version: number;
  members: Member[];
  /** A keyed hash of the members' names, so that a writer cannot swap them. */
  roster: string;
  /** The hash of `state.age`. */
  state: string;
  /** The URL of the team's new remote. A header that has one is the notice of a move, and not an entry. */
  moved?: string;
}

export function sha256(bytes: Uint8Array): string {
  return Bun.SHA256.hash(bytes, "hex");
}

export function formatHeader(header: Header): Buffer {
  const { version, team, number, previous, author, members, roster, state, moved } = header;
  const listed = members.map(({ id, role }) => ({ id, role }));
  const fields = { format: FORMAT, version, team, number, previous, author, members: listed, roster, state, moved };
  return Buffer.from(`${JSON.stringify(fields)}\n`);
}

export const isHex = (digits: number): Shape<string> =>
  where(isText, (text) => text.length === digits && /^[0-9a-f]+$/.test(text));

/** A history repeats the same few ids in every header, so each is checked only once. */
const validIds = new Set<string>();
const isId = where(isText, (id) => validIds.has(id) || (idFault(id) === undefined && Boolean(validIds.add(id))));
const isMembers = listOf(objectWith({ id: isId, role: oneOf(...ROLES) }));

const isOfAnyVersion = objectWith({
  format: oneOf(FORMAT),
  version: where(isWhole, (version) => version >= 1),
  team: isHex(32),
  number: isWhole,
  previous: nullable(isHex(64)),
  author: isId,
});

const isOfKnownVersion = objectWith({
  members: where(isMembers, (members) => !membersFault(members)),
  roster: isHex(64),
  state: isHex(64),
  moved: optional(where(isText, (url) => !/\p{C}/u.test(url))),
});

/** Why a team cannot have these members, or undefined. */
export function membersFault(members: Member[]): string | undefined {
  if (members.length > MAX_MEMBERS) return `a team has at most ${MAX_MEMBERS} members`;
  if (!isMembers(members)) return "a member is malformed";
  const keys = new Set(members.flatMap(({ id }) => Object.values(partsOf(id))));
  if (keys.size !== 2 * members.length) return "two members would have the same public key";
  return members.some(({ role }) => role === "admin") ? undefined : "the team would have no admin";
}

/** Undefined unless the bytes are just what `formatHeader` writes. Of a later version, only the position is checked. */
export function parseHeader(bytes: Buffer): Header | undefined {
  const header = parseJson(bytes.toString());
  if (!isOfAnyVersion(header) || (header.number === 1) !== (header.previous === null)) return undefined;
  const { version, team, number, previous, author } = header;
  if (version > VERSION) return { version, team, number, previous, author, members: [], roster: "", state: "" };
  if (!isOfKnownVersion(header) || (header.moved !== undefined && version === 1)) return undefined;
  return formatHeader(header).equals(bytes) ? header : undefined;
}

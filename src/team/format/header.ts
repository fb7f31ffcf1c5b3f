/** The clear, signed part of an entry. docs/team-format.md describes it; a released version never changes. */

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
  /** Only in the word that the team has moved, which is no entry: the URL of its new remote. */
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

const isHex = (text: unknown, digits: number): boolean =>
  typeof text === "string" && text.length === digits && /^[0-9a-f]+$/.test(text);

/** A history repeats the same few ids in every header. */
const validIds = new Set<unknown>();

function isId(text: unknown): boolean {
  if (!validIds.has(text) && typeof text === "string" && idFault(text) === undefined) validIds.add(text);
  return validIds.has(text);
}

/** Why a team cannot have these members, or undefined. */
export function membersFault(members: Member[]): string | undefined {
  if (members.length > MAX_MEMBERS) return `a team has at most ${MAX_MEMBERS} members`;
  if (!members.every((member) => isId(member?.id) && ROLES.includes(member.role))) return "a member is malformed";
  const keys = new Set(members.flatMap(({ id }) => Object.values(partsOf(id))));
  if (keys.size !== 2 * members.length) return "two members would have the same public key";
  return members.some(({ role }) => role === "admin") ? undefined : "the team would have no admin";
}

/** Returns undefined for anything but a header in its one spelling. Of a later version, only the place is checked. */
export function parseHeader(bytes: Buffer): Header | undefined {
  let header: Header & { format: unknown };
  try {
    header = { ...JSON.parse(bytes.toString()) };
  } catch {
    return undefined;
  }
  const { format, version, team, number, previous, author, members, roster, state, moved } = header;
  const isPlaced =
    isHex(team, 32) && Number.isSafeInteger(number) && (number === 1 ? previous === null : isHex(previous, 64));
  if (format !== FORMAT || !Number.isSafeInteger(version) || version < 1 || !isPlaced || !isId(author))
    return undefined;
  if (version > VERSION) return { version, team, number, previous, author, members: [], roster: "", state: "" };
  if (moved !== undefined && (version === 1 || typeof moved !== "string" || /\p{C}/u.test(moved))) return undefined;
  const isWellFormed = Array.isArray(members) && !membersFault(members) && isHex(roster, 64) && isHex(state, 64);
  return isWellFormed && formatHeader(header).equals(bytes) ? header : undefined;
}

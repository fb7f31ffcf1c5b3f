/** Making an entry's three files, and opening its state. */

import { EnvyError, unlessRefused } from "../../base/errors";
import { decrypt, encrypt } from "../../keys/age";
import { sign } from "../../keys/signing";
import { type Entry, successionFault } from "./chain";
import { formatHeader, type Header, type Position, PURPOSE, parseHeader, sha256 } from "./header";
import { type MemberKeys, partsOf } from "./invites";
import { formatState, parseState, rosterOf, type State } from "./state";

export interface SealedEntry {
  /** Of the header. */
  hash: string;
  files: { header: Buffer; signature: Buffer; "state.age": Uint8Array };
}

async function signed(keys: MemberKeys, fields: Header, sealed: Uint8Array): Promise<SealedEntry> {
  const header = formatHeader(fields);
  const signature = await sign(keys.seed, PURPOSE, header);
  return { hash: sha256(header), files: { header, signature, "state.age": sealed } };
}

function positionAfter({ hash, header }: Entry): Omit<Position, "author"> {
  return { team: header.team, number: header.number + 1, previous: hash };
}

/** Seals any state, sound or not. An entry that is to be pushed comes from `nextEntry`, which checks it. */
export async function sealEntry(
  keys: MemberKeys,
  at: Omit<Position, "author">,
  state: State,
): Promise<SealedEntry & { plain: string }> {
  const position = { ...at, author: keys.id };
  const { version, members } = state;
  const plain = formatState(position, state);
  const sealed = await encrypt(plain, { recipients: members.map(({ id }) => partsOf(id).recipient) });
  const header = { ...position, version, members, roster: rosterOf(state), state: sha256(sealed) };
  return { ...(await signed(keys, header, sealed)), plain };
}

/** The entry after `last`, or the first of the team with that id. Throws INVALID if members would pass over it. */
export async function nextEntry(keys: MemberKeys, last: Entry | string, state: State): Promise<SealedEntry> {
  const isFirst = typeof last === "string";
  const entry = await sealEntry(keys, isFirst ? { team: last, number: 1, previous: null } : positionAfter(last), state);
  const header = parseHeader(entry.files.header);
  const read = header ? stateIn(Buffer.from(entry.plain), header) : "its header is malformed";
  const fault = typeof read === "string" ? read : !isFirst && successionFault(last, header as Header);
  if (!fault) return entry;
  throw new EnvyError("INVALID", `nothing was sent: members would pass over the new entry, since ${fault}`);
}

/** The signed notice that the team is now at `url`. It follows `last` on the old remote, and has no state. */
export function movedNotice(keys: MemberKeys, last: Entry, url: string): Promise<SealedEntry> {
  const nothing = new Uint8Array();
  const fields = { ...positionAfter(last), version: 2, author: keys.id, state: sha256(nothing), moved: url };
  return signed(keys, { ...last.header, ...fields }, nothing);
}

function stateIn(plain: Uint8Array, header: Header): State | string {
  return unlessRefused(
    () => parseState(plain, header),
    ({ message }) => message,
  );
}

/** More than the longest age header of a full team, and too short for one that would take long to try. */
const MAX_AGE_HEADER_BYTES = 16 * 1024;

/** Resolves to the state, or to why it is of no use. */
export async function openState({ identity }: MemberKeys, header: Header, sealed: Buffer): Promise<State | string> {
  const isAge = sealed.subarray(0, MAX_AGE_HEADER_BYTES).includes("\n--- ");
  const plain = isAge && (await decrypt(sealed, { identities: [identity] }).catch(() => undefined));
  return plain ? stateIn(plain, header) : "its state does not open with this member's identity";
}

/** Making an entry's three files, and opening its state. */
import { EnvyError } from "../../base/errors";
import { decrypt, encrypt } from "../../keys/age";
import { sign } from "../../keys/signing";
import { formatHeader, type Header, type Position, PURPOSE, sha256, VERSION } from "./header";
import { type MemberKeys, partsOf } from "./invites";
import { formatState, parseState, rosterOf, type State } from "./state";

export interface SealedEntry {
  /** Of the header. */
  hash: string;
  files: { header: Buffer; signature: Buffer; "state.age": Uint8Array };
}

export async function sealEntry(keys: MemberKeys, at: Omit<Position, "author">, state: State): Promise<SealedEntry> {
  const place = { ...at, author: keys.id };
  const recipients = state.members.map(({ id }) => partsOf(id).recipient);
  const sealed = await encrypt(formatState(place, state), { recipients });
  const header = formatHeader({
    ...place,
    version: VERSION,
    members: state.members,
    roster: rosterOf(state),
    state: sha256(sealed),
  });
  return {
    hash: sha256(header),
    files: { header, signature: await sign(keys.seed, PURPOSE, header), "state.age": sealed },
  };
}

/** More than the longest age header of a full team, and too short for one that would take long to try. */
const MAX_AGE_HEADER_BYTES = 16 * 1024;

/** Resolves to the state, or to why it is of no use. */
export async function openState({ identity }: MemberKeys, header: Header, sealed: Buffer): Promise<State | string> {
  const isAge = sealed.subarray(0, MAX_AGE_HEADER_BYTES).includes("\n--- ");
  const plain = isAge && (await decrypt(sealed, { identities: [identity] }).catch(() => undefined));
  if (!plain) return "its state does not open with this member's identity";
  try {
    return parseState(plain, header);
  } catch (error) {
    if (error instanceof EnvyError) return error.message;
    throw error;
  }
}

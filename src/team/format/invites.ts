/** Member ids, invites and tokens: each one word, of parts joined by `_`, that ends in a checksum. */
import { EnvyError } from "../../base/errors";
import { newIdentity, recipientFault, recipientOf } from "../../keys/age";
import { isWeakEd25519, isWeakX25519, newSeed, publicKeyOf } from "../../keys/signing";
import { TEAM_NAME } from "./names";

const BECH32 = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const ID = /^envyid_(age1([02-9ac-hj-np-z]{52})[02-9ac-hj-np-z]{6})_([0-9a-f]{64})_[0-9a-f]{8}$/;
const INVITE = /^envyinvite_([\w-]{1,8000})_[0-9a-f]{8}$/;
const TOKEN = /^envytoken_(AGE-SECRET-KEY-1[0-9A-Z]{58})_([0-9a-f]{64})_([\w-]{1,8000})_[0-9a-f]{8}$/;
const MAX_TEAMS = 16;
const BODY = /^(\S+) ([0-9a-f]{32}) ([0-9a-f]{64})(?::(\d{1,15}):([0-9a-f]{40,64}))? (.+)$/;

export interface MemberKeys {
  id: string;
  /** The age identity that opens the team's states. */
  identity: string;
  /** The Ed25519 key that signs its entries. */
  seed: string;
}

export interface Invite {
  name: string;
  url: string;
  /** The team's id. */
  team: string;
  /** The hash of a header in which the member is one. */
  header: string;
  /** In a token of a format 2 team: that header's number, and the commit that held it then. */
  start?: { number: number; commit: string };
}

function word(...parts: string[]): string {
  const body = parts.join("_");
  return `${body}_${Bun.SHA256.hash(body, "hex").slice(0, 8)}`;
}

function isWhole(text: string): boolean {
  return text === word(text.slice(0, text.lastIndexOf("_")));
}

/** The two public keys of an id that is known to be valid. */
export function partsOf(id: string): { recipient: string; publicKey: string } {
  const [, recipient = "", publicKey = ""] = id.split("_");
  return { recipient, publicKey };
}

/** Why `text` is no member id, or undefined. */
export function idFault(text: string): string | undefined {
  const [, recipient, data = "", publicKey = ""] = ID.exec(text) ?? [];
  if (!recipient) return text.startsWith("envyid_") ? "is cut short or mistyped" : "does not start with envyid_";
  if (!isWhole(text) || recipientFault(recipient)) return "is damaged: its checksum does not match";
  const bits = [...data].reduce((sum, digit) => (sum << 5n) | BigInt(BECH32.indexOf(digit)), 0n) >> 4n;
  const exchangeKey = Uint8Array.fromHex(bits.toString(16).padStart(64, "0"));
  return isWeakX25519(exchangeKey) || isWeakEd25519(Uint8Array.fromHex(publicKey))
    ? "has a weak public key"
    : undefined;
}

async function keysOf(identity: string, seed: string): Promise<MemberKeys | undefined> {
  const recipient = await recipientOf(identity);
  return recipient === undefined
    ? undefined
    : { id: word("envyid", recipient, await publicKeyOf(seed)), identity, seed };
}

export async function newMemberKeys(): Promise<MemberKeys> {
  return (await keysOf(await newIdentity(), newSeed())) as MemberKeys;
}

function packed({ name, url, team, header, start }: Invite): string {
  const pin = start ? `${header}:${start.number}:${start.commit}` : header;
  return Buffer.from([name, team, pin, url].join(" ")).toString("base64url");
}

export function formatInvite(invite: Invite): string {
  return word("envyinvite", packed({ ...invite, start: undefined }));
}

export function formatToken(invite: Invite, { identity, seed }: MemberKeys): string {
  return word("envytoken", identity, seed, packed(invite));
}

export function isToken(text: string): boolean {
  return /envytoken_|AGE-SECRET-KEY-/i.test(text);
}

/** An invite, or a token, which brings its own keys. */
export interface Admission {
  invite: Invite;
  keys?: MemberKeys;
}

/** Throws INVALID, and never quotes the text. */
export async function parseInvite(typed: string): Promise<Admission> {
  // Mail and paper break long words.
  const text = typed.replace(/\s/g, "");
  if (!/^envy(invite|token)_/.test(text)) {
    const why = text.startsWith("envyid_") ? "this is a member id, not an invite" : "not an invite or a token";
    throw new EnvyError("INVALID", why, "an admin makes one with `envy team invite` or `envy team token`");
  }
  const [, identity, seed = "", inToken] = TOKEN.exec(text) ?? [];
  const body = Buffer.from(inToken ?? INVITE.exec(text)?.[1] ?? "", "base64url").toString();
  const [, name = "", team = "", header = "", number, commit, url] = BODY.exec(body) ?? [];
  const keys = identity === undefined ? undefined : await keysOf(identity, seed);
  if (!url || !isWhole(text) || !TEAM_NAME.test(name) || (identity && !keys)) {
    throw new EnvyError(
      "INVALID",
      `the ${isToken(text) ? "token" : "invite"} is damaged or cut short`,
      "copy it again, whole",
    );
  }
  return { invite: { name, url, team, header, ...(commit && { start: { number: Number(number), commit } }) }, keys };
}

/** Several invites or tokens as one word. GitLab can mask a variable that has commas, but not one that has spaces. */
export function joinWords(words: string[]): string {
  return words.join(",");
}

/** Reads one invite or token for each team, with commas, spaces or line ends between them. */
export async function parseInvites(text: string): Promise<Admission[]> {
  const words = text.replace(/[\s,]/g, "").split(/(?=envy(?:invite|token)_)/);
  const distinct = new Set(words);
  if (distinct.size > MAX_TEAMS) throw new EnvyError("INVALID", `there are more than ${MAX_TEAMS} invites or tokens`);
  const admissions = await Array.fromAsync(distinct, parseInvite);
  const twice = admissions.find(({ invite }, i) => admissions.findIndex((one) => one.invite.team === invite.team) < i);
  if (!twice) return admissions;
  const what = twice.keys ? "tokens" : "invites";
  throw new EnvyError("INVALID", `there are two ${what} for team ${twice.invite.name}`, "keep the newer");
}

/** Ed25519, from WebCrypto. Keys are written in hex: a seed is the private key, of 32 bytes. */
import { randomHex } from "../base/text";

const ED25519 = "Ed25519";
/** What PKCS #8 puts before a seed. WebCrypto takes no bare private key. */
const PKCS8_PREFIX = "302e020100300506032b657004220420";

const P = 2n ** 255n - 19n;
/** The y of each Edwards point of small order. With such a key, anyone can make a signature that holds. */
const SMALL_ORDER_Y = [0n, 1n, P - 1n].concat(
  [2707385501144840649318225287225658788936804267575313519463743609750303402022n].flatMap((y) => [y, P - y]),
);
/** The same points on the Montgomery curve, where the shared secret would be zero. */
const SMALL_ORDER_U = [
  ...[0n, 1n, P - 1n],
  325606250916557431795983626356110631294008115727848805560023387167927233504n,
  39382357235489614581723060781553021112529911719440698176882885853963445705823n,
];

const littleEndian = (bytes: Uint8Array): bigint => BigInt(`0x${bytes.toReversed().toHex()}`);

/** Whether a public key has small order, or is not written in its one canonical way. */
export function isWeakEd25519(key: Uint8Array): boolean {
  const y = BigInt.asUintN(255, littleEndian(key));
  return y >= P || SMALL_ORDER_Y.includes(y);
}

export function isWeakX25519(key: Uint8Array): boolean {
  const u = littleEndian(key);
  return u >= P || SMALL_ORDER_U.includes(u);
}

export function newSeed(): string {
  return randomHex(32);
}

function privateKey(seed: string): Promise<CryptoKey> {
  return crypto.subtle.importKey("pkcs8", Uint8Array.fromHex(PKCS8_PREFIX + seed), ED25519, true, ["sign"]);
}

export async function publicKeyOf(seed: string): Promise<string> {
  const { x } = await crypto.subtle.exportKey("jwk", await privateKey(seed));
  return Buffer.from(x as string, "base64url").toString("hex");
}

/** The purpose keeps a signature from being taken for one of another kind. */
function message(purpose: string, bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return Buffer.concat([Buffer.from(`${purpose}\n`), bytes]);
}

export async function sign(seed: string, purpose: string, bytes: Uint8Array): Promise<Buffer> {
  return Buffer.from(await crypto.subtle.sign(ED25519, await privateKey(seed), message(purpose, bytes)));
}

export async function verify(
  publicKey: string,
  purpose: string,
  bytes: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  try {
    const key = await crypto.subtle.importKey("raw", Uint8Array.fromHex(publicKey), ED25519, false, ["verify"]);
    return await crypto.subtle.verify(ED25519, key, new Uint8Array(signature), message(purpose, bytes));
  } catch {
    return false;
  }
}

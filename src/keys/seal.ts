/** All of the store's cryptography: AES-256-GCM, HMAC-SHA-256 and HKDF-SHA-256, from WebCrypto. */
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";
import { randomHex, shellWord } from "../base/text";
import { hasReferences, textOf, type Value, type VariableRow } from "../base/value";

const KEY_BYTES = 32;
const NONCE_BYTES = 12;
/** What sealing adds to a plaintext: the nonce and the tag. */
export const SEAL_BYTES: number = NONCE_BYTES + 16;
/** No UTF-8 text has this byte, so as the first one it marks a value as having references. */
const REFERENCES_MARK = 0xff;
const AES = { name: "AES-GCM", length: 256 };
const HMAC = { name: "HMAC", hash: "SHA-256", length: 256 };

type Bytes = Uint8Array<ArrayBuffer>;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

async function derive(secret: Uint8Array, info: string, algorithm: typeof AES | typeof HMAC): Promise<CryptoKey> {
  const base = await crypto.subtle.importKey("raw", secret as Bytes, "HKDF", false, ["deriveKey"]);
  const hkdf = { name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: encoder.encode(info) };
  return crypto.subtle.deriveKey(hkdf, base, algorithm, false, algorithm === AES ? ["encrypt", "decrypt"] : ["sign"]);
}

async function seal(key: CryptoKey, context: string, plain: Uint8Array): Promise<Uint8Array> {
  const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const parameters = { name: AES.name, iv, additionalData: encoder.encode(context) };
  return Buffer.concat([iv, new Uint8Array(await crypto.subtle.encrypt(parameters, key, plain as Bytes))]);
}

/** Resolves to undefined unless key, context and every byte are those of the sealing. */
function unseal(key: CryptoKey, context: string, sealed: Uint8Array): Promise<ArrayBuffer | undefined> {
  // SQLite lets an edited column hold any type.
  const bytes = (sealed instanceof Uint8Array ? sealed : new Uint8Array()) as Bytes;
  const parameters = { name: AES.name, iv: bytes.subarray(0, NONCE_BYTES), additionalData: encoder.encode(context) };
  return crypto.subtle.decrypt(parameters, key, bytes.subarray(NONCE_BYTES)).catch(() => undefined);
}

/** WebCrypto's first use takes milliseconds, which are best spent while waiting for something else. */
export async function warmUp(): Promise<void> {
  await unseal(await derive(new Uint8Array(KEY_BYTES), "", AES), "", new Uint8Array(KEY_BYTES));
}

function valueContext({ realm, key, modified, size, hash }: Omit<VariableRow, "sealed">): string {
  return `value\n${realm}\n${key}\n${modified}\n${size}\n${hash}`;
}

function encodeValue(value: Value): Bytes {
  if (!hasReferences(value)) return encoder.encode(value);
  return Buffer.concat([Buffer.of(REFERENCES_MARK), encoder.encode(value.references)]);
}

function decodeValue(plain: ArrayBuffer): Value {
  const bytes = new Uint8Array(plain);
  return bytes[0] === REFERENCES_MARK ? { references: decoder.decode(bytes.subarray(1)) } : decoder.decode(bytes);
}

export function damagedValue(address: Address): EnvyError {
  const name = renderAddress(address);
  const hint = `add it again, restore it from a backup, or \`envy drop ${shellWord(name)}\``;
  return new EnvyError("DAMAGED", `${name}: damaged or tampered with, so it does not open`, hint);
}

/** The key that seals a store's values. */
export class DataKey {
  /** Random and public: it tells a process that the key it holds has been rotated. */
  readonly id: string;
  readonly #bytes: Uint8Array;
  readonly #cipher: CryptoKey;
  #mac: Promise<CryptoKey> | undefined;

  private constructor(id: string, bytes: Uint8Array, cipher: CryptoKey) {
    this.id = id;
    this.#bytes = bytes;
    this.#cipher = cipher;
  }

  static async #from(id: string, bytes: Uint8Array): Promise<DataKey> {
    return new DataKey(id, bytes, await derive(bytes, "envy seal", AES));
  }

  static generate(): Promise<DataKey> {
    return DataKey.#from(randomHex(16), crypto.getRandomValues(new Uint8Array(KEY_BYTES)));
  }

  /** Resolves to undefined for the wrong secret. */
  static async unwrap(id: string, kind: string, secret: Uint8Array, wrapped: Uint8Array): Promise<DataKey | undefined> {
    const bytes = await unseal(await derive(secret, "envy slot", AES), `slot\n${kind}\n${id}`, wrapped);
    return bytes && DataKey.#from(id, new Uint8Array(bytes));
  }

  /** `secret` must be random, or a stretched passphrase. */
  async wrap(kind: string, secret: Uint8Array): Promise<Uint8Array> {
    return seal(await derive(secret, "envy slot", AES), `slot\n${kind}\n${this.id}`, this.#bytes);
  }

  /** Equal for equal values, and no help in guessing one. */
  async hash(value: Value | Bytes): Promise<string> {
    this.#mac ??= derive(this.#bytes, "envy hash", HMAC);
    const plain = value instanceof Uint8Array ? value : encodeValue(value);
    return new Uint8Array(await crypto.subtle.sign("HMAC", await this.#mac, plain)).toHex();
  }

  async sealValue({ realm, key }: Address, value: Value, modified: number, written?: string): Promise<VariableRow> {
    const plain = encodeValue(value);
    const hash = await this.hash(plain);
    const metadata = { realm, key, modified, size: Buffer.byteLength(textOf(value)), hash };
    const sealed = await seal(this.#cipher, valueContext(metadata), plain);
    const spelling = written === undefined ? null : await this.sealItem("spelling", valueContext(metadata), written);
    return { ...metadata, sealed, spelling, hasReferences: hasReferences(value) };
  }

  /** Resolves to undefined for a row that was damaged, edited or moved. */
  unsealValue(row: VariableRow): Promise<Value | undefined> {
    return unseal(this.#cipher, valueContext(row), row.sealed).then((plain) => plain && decodeValue(plain));
  }

  /** A spelling opens only beside the value that it was sealed with. Resolves to undefined otherwise, or without one. */
  async unsealSpelling(row: VariableRow): Promise<string | undefined> {
    return row.spelling ? (await this.unsealItem("spelling", valueContext(row), row.spelling))?.toString() : undefined;
  }

  /** For whatever is no value. It opens only under the same label and name. */
  sealItem(label: string, name: string, plain: Uint8Array | string): Promise<Uint8Array> {
    return seal(this.#cipher, `${label}\n${name}`, typeof plain === "string" ? encoder.encode(plain) : plain);
  }

  async unsealItem(label: string, name: string, sealed: Uint8Array): Promise<Buffer | undefined> {
    const plain = await unseal(this.#cipher, `${label}\n${name}`, sealed);
    return plain && Buffer.from(plain);
  }
}

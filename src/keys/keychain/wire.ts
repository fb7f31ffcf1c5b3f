/** D-Bus messages to bytes and back, as the specification's "Message Protocol" lays them out. */

/** An array, struct or dict entry is an array, but `ay` is bytes. A variant is `[signature, value]`. */
export type WireValue = string | number | boolean | Uint8Array | WireValue[];

export interface Call {
  destination: string;
  path: string;
  interface: string;
  member: string;
  signature: string;
  body: WireValue[];
}

export interface Message {
  kind: "return" | "error" | "signal" | "other";
  replyTo: number;
  path: string;
  member: string;
  errorName: string;
  signature: string;
  body: WireValue[];
  /** How many bytes it took up. */
  size: number;
}

export class MalformedError extends Error {}

/** The protocol allows 128 MiB. The longest answer that envy asks for lists the paths of one keyring's items. */
export const MAX_MESSAGE_BYTES: number = 1024 * 1024;
const MAX_DEPTH = 32;
const LITTLE_ENDIAN = 0x6c;
const BIG_ENDIAN = 0x42;
const VERSION = 1;
const METHOD_CALL = 1;
const KINDS = ["other", "other", "return", "error", "signal"] as const;
/** Byte order, kind, flags, version, the body's length, the serial, and the fields. */
const HEADER = "yyyyuua(yv)";
/** Up to and with the length of the fields. */
const FIXED_BYTES = 16;
const [PATH, INTERFACE, MEMBER, ERROR_NAME, REPLY_SERIAL, DESTINATION, SIGNATURE] = [1, 2, 3, 4, 5, 6, 8];

/** For a type of fixed size, this is also its size. */
function alignment(code: string): number {
  if ("ygv".includes(code)) return 1;
  if ("nq".includes(code)) return 2;
  if ("biuhsoa".includes(code)) return 4;
  if ("xtd({".includes(code)) return 8;
  throw new MalformedError();
}

function padded(offset: number, to: number): number {
  return (offset + to - 1) & -to;
}

/** The complete types in a signature: `sa{ss}` has `s` and `a{ss}`. */
function typesIn(signature: string): string[] {
  const types: string[] = [];
  let [start, open] = [0, 0];
  for (let i = 0; i < signature.length; i++) {
    const code = signature.charAt(i);
    if (code === "(" || code === "{") open++;
    if (code === ")" || code === "}") open--;
    if (open !== 0 || code === "a") continue;
    types.push(signature.slice(start, i + 1));
    start = i + 1;
  }
  if (start !== signature.length) throw new MalformedError();
  return types;
}

function setUint32(out: number[], at: number, value: number): void {
  for (let i = 0; i < 4; i++) out[at + i] = (value >>> (8 * i)) & 0xff;
}

function align(out: number[], to: number): void {
  while (out.length % to !== 0) out.push(0);
}

function write(out: number[], type: string, value: WireValue): void {
  const code = type.charAt(0);
  align(out, alignment(code));
  if (code === "y") out.push(value as number);
  else if (code === "u" || code === "b") setUint32(out, out.length, Number(value));
  else if (code === "s" || code === "o" || code === "g") {
    const text = Buffer.from(value as string);
    write(out, code === "g" ? "y" : "u", text.length);
    for (const byte of text) out.push(byte);
    out.push(0);
  } else if (code === "a") {
    const lengthAt = out.length;
    setUint32(out, lengthAt, 0);
    align(out, alignment(type.charAt(1)));
    const start = out.length;
    for (const element of value as WireValue[]) write(out, type.slice(1), element);
    setUint32(out, lengthAt, out.length - start);
  } else {
    const parts = value as WireValue[];
    writeAll(out, code === "v" ? `g${parts[0]}` : type.slice(1, -1), parts);
  }
}

function writeAll(out: number[], signature: string, values: WireValue[]): void {
  const types = typesIn(signature);
  for (let i = 0; i < types.length; i++) write(out, types[i] as string, values[i] as WireValue);
}

export function formatCall(serial: number, call: Call): Uint8Array {
  const fields: WireValue[] = [
    [PATH, ["o", call.path]],
    [INTERFACE, ["s", call.interface]],
    [MEMBER, ["s", call.member]],
    [DESTINATION, ["s", call.destination]],
    [SIGNATURE, ["g", call.signature]],
  ];
  const out: number[] = [];
  writeAll(out, HEADER, [LITTLE_ENDIAN, METHOD_CALL, 0, VERSION, 0, serial, fields]);
  align(out, 8);
  const bodyAt = out.length;
  writeAll(out, call.signature, call.body);
  setUint32(out, 4, out.length - bodyAt);
  return new Uint8Array(out);
}

class Reader {
  readonly #bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** Passes over the padding and `size` bytes, and returns where those start. */
  take(size: number, alignedTo = 1): number {
    const start = padded(this.at, alignedTo);
    this.at = start + size;
    if (this.at > this.#bytes.length) throw new MalformedError();
    return start;
  }

  uint32(): number {
    const at = this.take(4, 4);
    let value = 0;
    for (let i = 0; i < 4; i++) {
      value = value * 256 + (this.#bytes[at + (this.#bytes[0] === BIG_ENDIAN ? i : 3 - i)] as number);
    }
    return value;
  }

  #byte(): number {
    return this.#bytes[this.take(1)] as number;
  }

  #text(size: number): string {
    const start = this.take(size);
    if (this.#byte() !== 0) throw new MalformedError();
    return this.#bytes.toString("utf8", start, start + size);
  }

  #array(element: string, depth: number): WireValue {
    const size = this.uint32();
    const start = this.take(size, alignment(element.charAt(0)));
    if (element === "y") return this.#bytes.subarray(start, start + size);
    const values: WireValue[] = [];
    for (this.at = start; this.at < start + size; ) values.push(this.#read(element, depth + 1));
    if (this.at !== start + size) throw new MalformedError();
    return values;
  }

  #read(type: string, depth: number): WireValue {
    if (depth > MAX_DEPTH) throw new MalformedError();
    const code = type.charAt(0);
    if (code === "y") return this.#byte();
    if (code === "u") return this.uint32();
    if (code === "b") return this.uint32() !== 0;
    if (code === "s" || code === "o") return this.#text(this.uint32());
    if (code === "g") return this.#text(this.#byte());
    if (code === "a") return this.#array(type.slice(1), depth);
    if (code === "v") {
      const signature = this.#text(this.#byte());
      if (typesIn(signature).length !== 1) throw new MalformedError();
      return [signature, this.#read(signature, depth + 1)];
    }
    if (code === "(" || code === "{") {
      // An array of empty structs would never end.
      if (type.length < 3) throw new MalformedError();
      this.take(0, 8);
      return this.readAll(type.slice(1, -1), depth + 1);
    }
    // No answer that envy uses has another kind of number, so those stay bytes.
    const start = this.take(alignment(code), alignment(code));
    return this.#bytes.subarray(start, this.at);
  }

  readAll(signature: string, depth = 0): WireValue[] {
    return typesIn(signature).map((type) => this.#read(type, depth));
  }
}

function sizeOf(bytes: Buffer): number {
  if ((bytes[0] !== LITTLE_ENDIAN && bytes[0] !== BIG_ENDIAN) || bytes[3] !== VERSION) throw new MalformedError();
  const reader = new Reader(bytes);
  reader.take(4);
  const [body, , fields] = [reader.uint32(), reader.uint32(), reader.uint32()];
  if (FIXED_BYTES + fields + body > MAX_MESSAGE_BYTES) throw new MalformedError();
  return padded(FIXED_BYTES + fields, 8) + body;
}

/** The first message in `bytes`, or undefined until all of it is there. Throws a MalformedError, and nothing else. */
export function parseMessage(bytes: Buffer): Message | undefined {
  if (bytes.length < FIXED_BYTES) return undefined;
  const size = sizeOf(bytes);
  if (bytes.length < size) return undefined;
  const reader = new Reader(bytes.subarray(0, size));
  const fields = reader.readAll(HEADER)[6] as [number, [string, WireValue]][];
  const field = (code: number, type: string): WireValue | undefined => {
    const variant = fields.find((entry) => entry[0] === code)?.[1];
    if (variant && variant[0] !== type) throw new MalformedError();
    return variant?.[1];
  };
  const signature = (field(SIGNATURE, "g") ?? "") as string;
  reader.take(0, 8);
  const body = reader.readAll(signature);
  if (reader.at !== size) throw new MalformedError();
  return {
    kind: KINDS[bytes[1] as number] ?? "other",
    replyTo: (field(REPLY_SERIAL, "u") ?? 0) as number,
    path: (field(PATH, "o") ?? "") as string,
    member: (field(MEMBER, "s") ?? "") as string,
    errorName: (field(ERROR_NAME, "s") ?? "") as string,
    signature,
    body,
    size,
  };
}

/**
 * An ad hoc signature for a macOS executable: the hash of each page, and no certificate. Bun gives its arm64 builds one.
 * An x64 build keeps the signature of Bun itself, whose hashes no longer match. The layout is in xnu's cs_blobs.h.
 */
import { readFileSync, writeFileSync } from "node:fs";

const [LC_SEGMENT_64, LC_CODE_SIGNATURE] = [0x19, 0x1d];
const PAGE_BITS = 12;
const HASH_BYTES = 32;
/** A page on x64. Bun rounds the last segment to the same on arm64. */
const SEGMENT_ALIGNMENT = 0x1000;
/** What a linker, and Bun, call the executables that they sign. */
const IDENTIFIER = "a.out\0";
const [INDEX_BYTES, DIRECTORY_HEAD_BYTES] = [20, 88];
const HASHES_AT = DIRECTORY_HEAD_BYTES + IDENTIFIER.length;

/** The offset of the load command of this type, or of the segment of this name. */
function findCommand(file: Buffer, type: number, name = ""): number {
  for (let i = 0, at = 32; i < file.readUInt32LE(16); i++, at += file.readUInt32LE(at + 4)) {
    if (file.readUInt32LE(at) === type && file.toString("latin1", at + 8, at + 24).startsWith(name)) return at;
  }
  throw new Error(`the executable has no ${name || "signature to replace"}`);
}

/** A signature's index, and the start of its only entry: the code directory, which the hashes follow. */
function signatureHead(codeBytes: number, pages: number, textBytes: number): Buffer {
  const directoryBytes = HASHES_AT + pages * HASH_BYTES;
  const index = { magic: 0xfade0cc0, length: INDEX_BYTES + directoryBytes, count: 1, type: 0, offset: INDEX_BYTES };
  const directory = {
    magic: 0xfade0c02,
    length: directoryBytes,
    version: 0x20400,
    // CS_ADHOC and CS_LINKER_SIGNED.
    flags: 0x20002,
    hashOffset: HASHES_AT,
    identOffset: DIRECTORY_HEAD_BYTES,
    nSpecialSlots: 0,
    nCodeSlots: pages,
    codeLimit: codeBytes,
    // One byte each: the size of a hash, SHA-256, no platform, and the size of a page.
    hashing: (HASH_BYTES << 24) | (2 << 16) | PAGE_BITS,
  };
  const head = Buffer.alloc(INDEX_BYTES + HASHES_AT);
  for (const [i, word] of [...Object.values(index), ...Object.values(directory)].entries())
    head.writeUInt32BE(word, 4 * i);
  // execSegLimit, and execSegFlags with CS_EXECSEG_MAIN_BINARY.
  head.writeBigUInt64BE(BigInt(textBytes), INDEX_BYTES + 72);
  head.writeBigUInt64BE(1n, INDEX_BYTES + 80);
  head.write(IDENTIFIER, INDEX_BYTES + DIRECTORY_HEAD_BYTES);
  return head;
}

/** Replaces the signature at the end of the file. */
export function signAdHoc(path: string): void {
  const file = readFileSync(path);
  const command = findCommand(file, LC_CODE_SIGNATURE);
  const [text, linkEdit] = [
    findCommand(file, LC_SEGMENT_64, "__TEXT\0"),
    findCommand(file, LC_SEGMENT_64, "__LINKEDIT\0"),
  ];
  const code = file.subarray(0, file.readUInt32LE(command + 8));
  const pages = Math.ceil(code.length / 2 ** PAGE_BITS);
  const head = signatureHead(code.length, pages, Number(file.readBigUInt64LE(text + 48)));

  // The first page has the signature's size, and that of the segment which it ends, so they come before the hashes.
  const signatureBytes = head.length + pages * HASH_BYTES;
  const segmentBytes = code.length + signatureBytes - Number(file.readBigUInt64LE(linkEdit + 40));
  code.writeUInt32LE(signatureBytes, command + 12);
  code.writeBigUInt64LE(BigInt(Math.ceil(segmentBytes / SEGMENT_ALIGNMENT) * SEGMENT_ALIGNMENT), linkEdit + 32);
  code.writeBigUInt64LE(BigInt(segmentBytes), linkEdit + 48);
  const hashes = Array.from({ length: pages }, (_, i) =>
    new Bun.CryptoHasher("sha256").update(code.subarray(i << PAGE_BITS, (i + 1) << PAGE_BITS)).digest(),
  );
  writeFileSync(path, Buffer.concat([code, head, ...hashes]));
}

/** Recognising an age file, without loading the library that opens it. */
import { markedEncoding } from "./encoding";

const SAMPLE_BYTES = 2048;
const ARMOUR = "-----BEGIN AGE ENCRYPTED FILE-----";

export function isBinaryAgeFile(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, SAMPLE_BYTES)).toString("latin1").startsWith("age-encryption.org/");
}

/** Binary or armoured; the armour may have been saved again as UTF-16. */
export function isAgeFile(bytes: Uint8Array): boolean {
  const sample = Buffer.from(bytes.subarray(0, SAMPLE_BYTES)).toString("latin1");
  const text = markedEncoding(bytes) ? sample.replace(/[^\s!-~]/g, "") : sample;
  return isBinaryAgeFile(bytes) || text.trimStart().startsWith(ARMOUR);
}

/** Whether the first megabytes of a longer input hold an age header up to its last line. */
export function hasAgeHeader(start: Buffer): boolean {
  if (!isAgeFile(start)) return false;
  if (isBinaryAgeFile(start)) return start.includes("\n--- ");
  const text = start.toString("latin1").replaceAll("\0", "");
  const body = Buffer.from(text.slice(text.indexOf(ARMOUR) + ARMOUR.length), "base64");
  return isBinaryAgeFile(body) && body.includes("\n--- ");
}

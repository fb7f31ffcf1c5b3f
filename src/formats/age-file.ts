/** Recognising an age file, without loading the library that opens it. */
import { markedEncoding } from "./encoding";

const SAMPLE_BYTES = 2048;

export function isBinaryAgeFile(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, SAMPLE_BYTES)).toString("latin1").startsWith("age-encryption.org/");
}

/** Binary or armoured; the armour may have been saved again as UTF-16. */
export function isAgeFile(bytes: Uint8Array): boolean {
  const sample = Buffer.from(bytes.subarray(0, SAMPLE_BYTES)).toString("latin1");
  const text = markedEncoding(bytes) ? sample.replace(/[^\s!-~]/g, "") : sample;
  return isBinaryAgeFile(bytes) || text.trimStart().startsWith("-----BEGIN AGE ENCRYPTED FILE-----");
}

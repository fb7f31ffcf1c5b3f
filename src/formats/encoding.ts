import { EnvyError } from "../base/errors";
import { countNewlines } from "../base/text";
import { byFlag, InputError } from "./read/advice";

const [LF, CR] = [10, 13];
const POINTS_AT_ONCE = 4096;

/** The Unicode encoding that the first bytes mark or, for UTF-16 that starts with ASCII, betray. */
export function markedEncoding([a, b, c, d]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? "utf-32le" : "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return "utf-32be";
  if (a && b === 0 && c && d === 0) return "utf-16le";
  if (a === 0 && b && c === 0 && d) return "utf-16be";
  return undefined;
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    const points: number[] = [];
    for (; at < bytes.length && points.length < POINTS_AT_ONCE; at += 4) points.push(view.getUint32(at, littleEndian));
    text += String.fromCodePoint(...points);
  }
  return text;
}

function decoderFor(encoding: string): (bytes: Uint8Array) => string {
  if (encoding.startsWith("utf-32")) return (bytes) => decodeUtf32(bytes, encoding !== "utf-32be");
  try {
    const decoder = new TextDecoder(encoding as Bun.Encoding, { fatal: true });
    return (bytes) => decoder.decode(bytes);
  } catch {
    throw new EnvyError(
      "INVALID",
      "--encoding: not a known encoding",
      "try windows-1252, iso-8859-2, shift_jis or gbk",
    );
  }
}

function firstBadLine(bytes: Uint8Array): number {
  const lossy = Buffer.from(new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes));
  const at = bytes.findIndex((byte, i) => byte !== lossy[i]);
  return 1 + countNewlines(lossy.toString("latin1", 0, at < 0 ? bytes.length : at));
}

/** A file's text without its byte-order mark. A mark outranks `encoding`; with neither, it must be UTF-8. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const chosen = markedEncoding(bytes) ?? encoding ?? "utf-8";
  const decode = decoderFor(chosen);
  try {
    return decode(bytes).replace(/^\uFEFF+/, "");
  } catch {
    if (chosen !== "utf-8") throw new EnvyError("INVALID", `not valid ${chosen} text`);
    throw new InputError(
      `line ${firstBadLine(bytes)}: not UTF-8; the file may be in a legacy code page`,
      byFlag(
        "--encoding",
        "name it with FLAGS, as in FLAGS windows-1252; store binary data as base64",
        "save the file as UTF-8",
      ),
    );
  }
}

/** Line ends as LF. A lone CR counts as one only in a file that has no other kind. */
export function unixLines(text: string): string {
  if (!text.includes("\r")) return text;
  // In place, since replaceAll takes tens of bytes for each line.
  const bytes = Buffer.from(text);
  const hasFeeds = text.includes("\n");
  let size = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === CR && !hasFeeds) bytes[size++] = LF;
    else if (byte !== CR || bytes[at + 1] !== LF) bytes[size++] = byte;
  }
  return bytes.toString("utf8", 0, size);
}

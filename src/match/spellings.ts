/** The ways in which a value shows up in output and in files. */
import { percentEncoded, unicodeEscape } from "../base/text";
import { quotings } from "./quotings";

/** Anything shorter turns up in ordinary text by chance. */
export const MIN_SECRET_BYTES = 6;
/** `base64` and MIME wrap at 76 columns; PEM and `openssl base64` at 64. */
const WRAP_COLUMNS = [76, 64] as const;
/** A value inside longer base64 can be wrapped in 57 ways. Those are spelled out only for values of a token's size. */
const [MIN_WRAPPED_BYTES, MAX_WRAPPED_BYTES] = [16, 1024];

function withCrlf(text: string): string[] {
  return text.includes("\n") ? [text, text.replaceAll("\n", "\r\n")] : [text];
}

/** `text` broken into lines, when it starts in the given column of the first. */
function wrap(text: string, columns: number, column: number): string[] {
  const lines: string[] = [];
  for (let at = -column; at < text.length; at += columns) lines.push(text.slice(Math.max(at, 0), at + columns));
  return lines.length > 1 ? withCrlf(lines.join("\n")) : [];
}

function base64Spellings(value: string, thorough: boolean): string[] {
  const bytes = Buffer.from(value);
  const anywhere = thorough && bytes.length >= MIN_WRAPPED_BYTES && bytes.length <= MAX_WRAPPED_BYTES;
  return [0, 1, 2].flatMap((offset) => {
    const padded = Buffer.concat([Buffer.alloc(offset), bytes]).toString("base64");
    // A character at either edge also carries bits of its neighbour, unless nothing follows.
    const start = Math.ceil((offset * 8) / 6);
    const core = padded.slice(start, Math.floor(((offset + bytes.length) * 8) / 6));
    const forms = [core, padded.slice(start)];
    const urlSafe = forms.map((form) => form.replaceAll("+", "-").replaceAll("/", "_"));
    const fromStart =
      offset === 0 ? WRAP_COLUMNS.flatMap((columns) => forms.flatMap((form) => wrap(form, columns, 0))) : [];
    const [columns] = WRAP_COLUMNS;
    const shifted = Array.from({ length: anywhere ? columns / 4 : 0 }, (_, group) =>
      wrap(core, columns, group * 4 + start),
    );
    return [...forms, ...urlSafe, ...fromStart, ...shifted.flat()];
  });
}

/** Libraries differ on which characters they leave alone, on spaces, and on the case of hex digits. */
function urlSpellings(value: string): string[] {
  const strict = percentEncoded(value);
  if (strict === value && !value.includes("~")) return [];
  return [
    strict,
    strict.replace(/%../g, (triple) => triple.toLowerCase()),
    strict.replaceAll("%20", "+"),
    strict.replaceAll("%2F", "/"),
    encodeURIComponent(value),
    encodeURI(value),
    new URLSearchParams({ v: value }).toString().slice(2),
  ];
}

/** As JavaScript, Python, PHP and Go write a JSON string, and as one looks inside another. */
function jsonSpellings(value: string): string[] {
  const plain = JSON.stringify(value).slice(1, -1);
  const ascii = plain.replace(/[\x7f-\uffff]/g, unicodeEscape);
  const twice = JSON.stringify(plain).slice(1, -1);
  return [plain, twice, ascii, ascii.replaceAll("/", "\\/"), plain.replace(/[<>&\u2028\u2029]/g, unicodeEscape)];
}

/** One character for each byte, and only what is long enough to look for. */
function asPatterns(texts: string[]): string[] {
  return [...new Set(texts)]
    .map((text) => (Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString("latin1")))
    .filter((pattern) => pattern.length >= MIN_SECRET_BYTES);
}

/** A line is printed or quoted by itself, but encoded only with the rest of its value. */
export function lineSpellings(line: string): string[] {
  return asPatterns([line, ...jsonSpellings(line), ...quotings(line)]);
}

/** Every spelling of a value that is long enough to look for. */
export function spellings(value: string, thorough: boolean): string[] {
  // `$(…)` and most loggers drop the final newline of a key file.
  const texts = [...new Set([value, value.trim()])].filter((text) => Buffer.byteLength(text) >= MIN_SECRET_BYTES);
  const all = texts.flatMap((text) => [
    ...withCrlf(text),
    ...base64Spellings(text, thorough),
    ...urlSpellings(text),
    ...jsonSpellings(text),
    // An unquoted `echo $KEY`.
    text.trim().replace(/[ \t\n]+/g, " "),
    ...quotings(text),
  ]);
  return asPatterns(all);
}

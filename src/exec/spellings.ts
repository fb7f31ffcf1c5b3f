/** The ways in which a value shows up in output and in files. */
import { percentEncoded, unicodeEscape } from "../base/text";

/** Anything shorter turns up in ordinary text by chance. */
export const MIN_SECRET_BYTES = 6;
/** `base64` and MIME wrap at 76 columns; PEM and `openssl base64` at 64. */
const WRAP_COLUMNS = [76, 64];

function withCrlf(text: string): string[] {
  return text.includes("\n") ? [text, text.replaceAll("\n", "\r\n")] : [text];
}

function wrap(text: string, columns: number): string {
  const lines = Array.from({ length: Math.ceil(text.length / columns) }, (_, i) =>
    text.slice(i * columns, (i + 1) * columns),
  );
  return lines.join("\n");
}

function base64Spellings(value: string): string[] {
  const bytes = Buffer.from(value);
  return [0, 1, 2].flatMap((offset) => {
    const padded = Buffer.concat([Buffer.alloc(offset), bytes]).toString("base64");
    // A character at either edge also carries bits of its neighbour, unless nothing follows.
    const start = Math.ceil((offset * 8) / 6);
    const core = padded.slice(start, Math.floor(((offset + bytes.length) * 8) / 6));
    const forms = [core, padded.slice(start)];
    const urlSafe = forms.map((form) => form.replaceAll("+", "-").replaceAll("/", "_"));
    const wrapped = WRAP_COLUMNS.filter((columns) => offset === 0 && padded.length > columns).flatMap((columns) =>
      forms.flatMap((form) => withCrlf(wrap(form, columns))),
    );
    return [...forms, ...urlSafe, ...wrapped];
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

/** As JavaScript, Python, PHP and Go write a JSON string. */
function jsonSpellings(value: string): string[] {
  const plain = JSON.stringify(value).slice(1, -1);
  const ascii = plain.replace(/[\x7f-\uffff]/g, unicodeEscape);
  return [plain, ascii, ascii.replaceAll("/", "\\/"), plain.replace(/[<>&\u2028\u2029]/g, unicodeEscape)];
}

/** Every spelling of a value that is long enough to look for, one character for each byte. */
export function spellings(value: string): string[] {
  // `$(…)` and most loggers drop the final newline of a key file.
  const texts = [...new Set([value, value.trim()])].filter((text) => Buffer.byteLength(text) >= MIN_SECRET_BYTES);
  const all = texts.flatMap((text) => [
    ...withCrlf(text),
    ...base64Spellings(text),
    ...urlSpellings(text),
    ...jsonSpellings(text),
  ]);
  return [...new Set(all)].map((text) =>
    Buffer.byteLength(text) === text.length ? text : Buffer.from(text).toString("latin1"),
  );
}

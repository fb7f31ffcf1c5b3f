/**
 * `echo "K=$(openssl rand -base64 64)"` writes two lines. The second ends in =, so it reads as an assignment, and the
 * end of the secret would become a key, which is stored in the clear.
 */
import { type Cursor, matchAt } from "./lines";
import { lineError, type Parsed } from "./parsed";

/** Ruby wraps at 60 columns, openssl at 64 and base64 at 76. */
const WRAP_COLUMNS = [60, 64, 76];
/** From this length on, a run of base64 is not there by chance. */
const LONG = 16;
const SAMPLE = 80;
const TAIL = /([\w+/-]{1,256})(={0,2})[ \t\r]*(?=\n|$)/y;
/** The last character before padding has bits to spare, and they are zero. */
const PADDED = /[AEIMQUYcgkosw048]=$|[AQgw]==$/;
const REMEDY = "join the lines, or put quotes around them; `openssl base64 -A` and `base64 -w0` do not wrap";

/** In one case, or made of words of three letters or more on average, as in apiBaseURL. */
export function looksLikeName(text: string): boolean {
  if (/[+/]|^\d/.test(text)) return false;
  const words = text.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g) ?? [];
  return !/[a-z]/.test(text) || !/[A-Z]/.test(text) || words.length * 3 <= text.replace(/\d/g, "").length;
}

export class WrapWatch {
  readonly #parsed: Parsed;
  #last: { line: number; key: string; source: string } | undefined;

  constructor(parsed: Parsed) {
    this.#parsed = parsed;
  }

  /** Notes an assignment, with its value as written. */
  saw(line: number, key: string, source: string): void {
    this.#last = source.length < LONG ? undefined : { line, key, source };
  }

  /** Throws if the line at the cursor is surely the rest of the last value, and warns if it may be. */
  check(cursor: Cursor): void {
    const found = matchAt(TAIL, cursor.text, cursor.at);
    if (!found) return;
    const [, tail = "", padding = ""] = found;
    const isPadded = (tail.length + padding.length) % 4 === 0 && PADDED.test(tail + padding);
    const isRandom = tail.length >= LONG && !/[_-]/.test(tail) && !looksLikeName(tail);
    if (!this.#last) {
      if (isRandom && isPadded) throw lineError(cursor.line, "base64 without a key", "write KEY= before it");
      return;
    }
    const { line, key, source } = this.#last;
    const head = source
      .slice(-SAMPLE)
      .split(/[^\w+/-]/)
      .at(-1) as string;
    const fits = WRAP_COLUMNS.includes(head.length) && (padding === "" || isPadded);
    const sure = fits ? padding !== "=" || !looksLikeName(tail) : isRandom && (isPadded || head.length >= LONG);
    const where = `line ${cursor.line}`;
    if (sure) throw lineError(line, `${key}: the value is wrapped, and goes on in ${where} without quotes`, REMEDY);
    if (fits && !/^[\da-f]+$/i.test(head)) this.#parsed.warn(line, key, "wrapped", where);
  }
}

/**
 * Where a quoted dotenv value ends. envy's own rule comes first. Only where that leaves the quote open, or text after
 * it, are the habits of other writers tried.
 */

import { MAX_VALUE_BYTES } from "../../base/names";
import { parseJson } from "../../base/shape";
import { countNewlines } from "../../base/text";
import { byFlag } from "./advice";
import { lineEnd, matchAt, skipBlanks } from "./lines";
import { type AssignmentAt, lineError, tooLarge } from "./parsed";
import type { WarningReason } from "./warnings";

/** Escapes may take this many characters for one of the value. */
export const MAX_WRITTEN = 5 * MAX_VALUE_BYTES;
const JOINED_PIECE = /'[^']*'|\\'|"[^"$`\\\n]*"/y;
const SECOND_STATEMENT = /["'](?:\s+[A-Za-z_][\w.-]*=["']|\s*(?:;|&&)\s*(?:export\s|[A-Za-z_]\w*=["']))/;

export interface WrittenValue {
  /** What stands between the quotes. */
  source: string;
  quote: string;
  /** The offset after the closing quote. */
  end: number;
  /** The value, where another writer's rule has given it. It is then taken as it is. */
  value?: string;
  /** Why that may not be what was meant. */
  doubt?: WarningReason;
}

/** What a backslash and each of these stand for between double quotes. Any other backslash is just a backslash. */
export const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };

/** The value by envy's own rules, with `$` as text. */
export function unescaped({ source, quote, value }: WrittenValue): string {
  return value ?? (quote === '"' ? source.replace(/\\(.)/g, (pair, letter) => ESCAPES[letter] ?? pair) : source);
}

function endsValue(text: string, at: number): boolean {
  const next = text[skipBlanks(text, at)];
  return next === undefined || next === "\n" || next === "#";
}

/** The first `quote` from `from` on that no backslash escapes. */
function unescapedQuote(text: string, from: number, quote: string): number {
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    let run = at;
    while (run > from && text[run - 1] === "\\") run--;
    if ((at - run) % 2 === 0) return at;
  }
  return -1;
}

/** `'it\'s'`, as python-dotenv and Compose write it. */
function withEscapedQuotes(text: string, open: number): WrittenValue | undefined {
  const close = unescapedQuote(text, open + 1, "'");
  if (close < 0 || close - open > MAX_WRITTEN || !endsValue(text, close + 1) || text[close + 1] === "#") {
    return undefined;
  }
  const source = text.slice(open + 1, close);
  const doubt = source.includes("\\\\") ? "two-backslashes" : undefined;
  return { source, quote: "'", end: close + 1, value: source.replaceAll("\\'", "'"), doubt };
}

/** `'it'\''s'` and `'it'"'"'s'`, as shells write it. `'it''s'` is not taken: YAML and a shell disagree on it. */
function joinedPieces(text: string, open: number): WrittenValue | undefined {
  let [value, at, previous] = ["", open, ""];
  for (let piece = matchAt(JOINED_PIECE, text, at)?.[0]; piece; piece = matchAt(JOINED_PIECE, text, at)?.[0]) {
    if ((piece[0] === previous && previous !== "\\") || value.length > MAX_VALUE_BYTES) return undefined;
    previous = piece[0] as string;
    value += previous === "\\" ? "'" : piece.slice(1, -1);
    at += piece.length;
  }
  return at > open && endsValue(text, at) && text[at] !== "#" ? { source: "", quote: "'", end: at, value } : undefined;
}

function isJson(text: string): boolean {
  return /^\s*["[{]/.test(text) && parseJson(text) !== undefined;
}

function withLineBreaks(text: string): string {
  return text.replaceAll("\\n", "\n").replaceAll("\\r", "\r");
}

/** A `\n` inside one of the document's strings is JSON's own escape. Between them it was a line break. */
function asJson(source: string): string | undefined {
  let value = "";
  for (let at = 0; at < source.length; ) {
    const open = source.indexOf('"', at);
    const close = open < 0 ? source.length : unescapedQuote(source, open + 1, '"');
    if (close < 0) return undefined;
    value +=
      withLineBreaks(source.slice(at, open < 0 ? close : open)) + (open < 0 ? "" : source.slice(open, close + 1));
    at = close + 1;
  }
  return isJson(value) ? value : undefined;
}

/** `"{"a":"b"}"` and `"C:\data\"`: a writer such as `vercel env pull` adds quotes, and escapes only line breaks. */
function betweenOuterQuotes(text: string, open: number): WrittenValue | undefined {
  const rest = text.slice(open + 1, lineEnd(text, open)).trimEnd();
  if (rest.length > MAX_VALUE_BYTES) return undefined;
  const closes = [rest.search(/"[ \t]+#/), rest.endsWith('"') ? rest.length - 1 : -1].filter((at) => at >= 0);
  const readings = closes.map((at) => ({ source: rest.slice(0, at), quote: '"', end: open + at + 2 }));
  for (const reading of readings) {
    const value = asJson(reading.source);
    if (value !== undefined) return { ...reading, value };
  }
  const [reading] = readings;
  // A writer that escapes some quotes would have escaped them all, so here one is missing.
  if (!reading || reading.source.includes('\\"') || SECOND_STATEMENT.test(reading.source)) return undefined;
  const { source } = reading;
  if (source.includes('"')) {
    // Quotes that open after a space and close again are a quotation, which nobody would join up for a shell.
    const isQuotation =
      /^[^"]*[ =(]"[^\s"]/.test(source) && source.split('"').length % 2 === 1 && !/\\|'"/.test(source);
    return { ...reading, value: withLineBreaks(source), doubt: isQuotation ? undefined : "inner-quotes" };
  }
  if (!source.endsWith("\\")) return undefined;
  const isPlain = /^([A-Za-z]:|\.{1,2}|%\w+%|\\)\\/.test(source) || !/\\[nr]/.test(source);
  return { ...reading, value: source, doubt: isPlain ? undefined : "escapes-kept" };
}

function otherReading(text: string, open: number): WrittenValue | undefined {
  if (text[open] === '"') {
    const outer = betweenOuterQuotes(text, open);
    return outer && !outer.doubt ? outer : (joinedPieces(text, open) ?? outer);
  }
  if (text[open] !== "'") return undefined;
  const escaped = withEscapedQuotes(text, open);
  return escaped && !escaped.source.includes("\n") ? escaped : (joinedPieces(text, open) ?? escaped);
}

/** The quote that seems to close the value belongs to a later line, or opens a string of the JSON in it. */
function isAccident(text: string, { source, end }: WrittenValue): boolean {
  const isBeforeHash = text[end] === "#";
  if (/^[[{]$/.test(source)) return isBeforeHash;
  return (
    /^[A-Za-z]:\\(?:[^"\n]*\\)?"\n/.test(source) || (isBeforeHash && source.endsWith("=") && source.includes("\n"))
  );
}

export function readQuoted(text: string, open: number, { line, key }: AssignmentAt): WrittenValue {
  const quote = text[open] as string;
  const close = quote === '"' ? unescapedQuote(text, open + 1, quote) : text.indexOf(quote, open + 1);
  if (close - open > MAX_WRITTEN) throw tooLarge(line, key);
  const source = text.slice(open + 1, Math.max(close, 0));
  const own = close >= 0 && endsValue(text, close + 1) ? { source, quote, end: close + 1 } : undefined;
  if (own && !isAccident(text, own)) return own;
  const written = otherReading(text, open) ?? own;
  if (written) return written;

  if (close < 0) throw lineError(line, `${key}: the quote is never closed`);
  const more = countNewlines(source);
  const why =
    more > 0 ? `the quote is not closed, or text follows it on line ${line + more}` : "text follows the closing quote";
  const plain = 'a quote inside a value is written \\" between double quotes';
  const hint = byFlag("--format shell", `${plain}; a shell script needs FLAGS`, plain);
  throw lineError(line, `${key}: ${why}`, hint);
}

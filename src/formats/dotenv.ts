/** Reading dotenv text. docs/formats.md has the rules. */
import { MAX_INPUT_BYTES } from "../base/files";
import { countNewlines } from "../base/text";
import { unixLines } from "./encoding";
import { expand, type Lookup, unescaped } from "./expand";
import { lineError, Parsed } from "./parsed";

const KEY = String.raw`[\p{L}\p{M}\p{N}_.-]{1,257}`;
export const DOTENV_KEY = new RegExp(`^${KEY}$`, "u");
const ASSIGNMENT = new RegExp(String.raw`(?:export[ \t]+)?(${KEY})[ \t]*(=|:(?=[ \t\n]|$))`, "uy");
const REFERENCE = /\$[A-Za-z_{]/;

function isBlank(character: string | undefined): boolean {
  return character === " " || character === "\t";
}

function skipBlanks(text: string, from: number): number {
  let at = from;
  while (isBlank(text[at])) at++;
  return at;
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

function closingQuote(text: string, open: number): number {
  if (text[open] !== '"') return text.indexOf(text[open] as string, open + 1);
  for (let at = open + 1; at < text.length; at += text[at] === "\\" ? 2 : 1) if (text[at] === '"') return at;
  return -1;
}

/** A value as written, the quote around it, and where its last line ends. */
interface Written {
  source: string;
  quote: string;
  end: number;
}

function readQuoted(text: string, open: number, line: number, key: string): Written {
  const quote = text[open] as string;
  const close = closingQuote(text, open);
  if (close < 0) throw lineError(line, `${key}: the quote is never closed`);
  const after = skipBlanks(text, close + 1);
  if (after < text.length && text[after] !== "\n" && text[after] !== "#") {
    const more = countNewlines(text, open, close);
    const why =
      more > 0
        ? `the quote is not closed, or text follows it on line ${line + more}`
        : "text follows the closing quote";
    throw lineError(line, `${key}: ${why}`, 'a quote inside a value is written \\" between double quotes');
  }
  return { source: text.slice(open + 1, close), quote, end: lineEnd(text, after) };
}

function readUnquoted(text: string, start: number): Written {
  const end = lineEnd(text, start);
  let stop = start;
  while (stop < end && !(text[stop] === "#" && isBlank(text[stop - 1]))) stop++;
  while (stop > start && isBlank(text[stop - 1])) stop--;
  return { source: text.slice(start, stop), quote: "", end };
}

/** Why another dialect would read this value differently. */
function ambiguities({ source, quote }: Written, expanding: boolean): string[] {
  const found: string[] = [];
  if (quote === "" && source.includes("#")) {
    found.push("# is kept as part of the value; a comment needs a space before it");
  }
  if (quote === "" && source.includes("\r")) found.push("a lone CR is kept as part of the value, not as a line end");
  if (quote === "" && /^[‘“„]/.test(source)) found.push("typographic quotes are kept as part of the value");
  if (quote === "" && /^\s|\s$/.test(source)) found.push("an invisible space is kept at the edge of the value");
  if (!expanding && (quote === "" || quote === '"') && REFERENCE.test(source.replace(/\\[\\$]/g, ""))) {
    found.push("$ is kept as text; --expand resolves variables");
  }
  return found;
}

/** With `environment`, references are resolved: from earlier lines first, then from there. */
export function parseDotenv(input: string, environment?: Lookup): Parsed {
  const text = unixLines(input);
  const parsed = new Parsed();
  const lookup: Lookup = (name) => parsed.variables.get(name) ?? environment?.(name);
  let total = 0;
  for (let at = 0, line = 1; at < text.length; line++) {
    at = skipBlanks(text, at);
    if (at === text.length || text[at] === "\n" || text[at] === "#") {
      at = lineEnd(text, at) + 1;
      continue;
    }
    ASSIGNMENT.lastIndex = at;
    const key = ASSIGNMENT.exec(text)?.[1];
    if (key === undefined) throw lineError(line, "not a KEY=value line or a comment");
    const start = skipBlanks(text, ASSIGNMENT.lastIndex);
    const written = /["'`]/.test(text[start] ?? "") ? readQuoted(text, start, line, key) : readUnquoted(text, start);

    if (written.quote === "" && /^-----BEGIN [A-Z0-9 ]+-----$/.test(written.source)) {
      throw lineError(line, `${key}: a value of several lines needs quotes`);
    }

    let value = written.source;
    const doubleQuoted = written.quote === '"';
    if (environment && (doubleQuoted || written.quote === "")) value = expand(value, doubleQuoted, lookup, line, key);
    else if (doubleQuoted) value = value.replace(/\\(.)/gs, (pair, next: string) => unescaped(next) ?? pair);
    total += value.length;
    if (total > MAX_INPUT_BYTES) throw lineError(line, "the values come to more than 64 MiB");

    parsed.add(line, key, value);
    for (const ambiguity of ambiguities(written, environment !== undefined)) parsed.warn(line, key, ambiguity);
    line += countNewlines(text, start, written.end);
    at = written.end + 1;
  }
  return parsed;
}

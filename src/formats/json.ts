/** JSON is read by hand here because JSON.parse would round 20-digit ids, turn 1.10 into 1.1 and quote its input. */

import type { EnvyError } from "../base/errors";
import { MAX_VALUE_BYTES, sorted, type Variables } from "../base/names";
import { byFlag, type FlagAdvice } from "./read/advice";
import { matchAt } from "./read/lines";
import { lineError, MAX_DEPTH, Parsed, tooDeep } from "./read/parsed";
import { foreignLine } from "./read/stray";

export const JSON_LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

const SAMPLE = 40;

/** What people write where JSON does not take it. */
const MISTAKES: [pattern: RegExp, why: string, hint: FlagAdvice][] = [
  [/^(\/[/*]|#)/, "a comment", "JSON has no comments: take it out"],
  [/^[-+]?(NaN|Inf|Infinity)\b/i, "NaN or Infinity", "put it in double quotes"],
  [/^(True|False|None|undefined)\b/, "a constant of Python or JavaScript", "write true, false or null"],
  [/^['`]/, "single quotes", byFlag("--format yaml", "use double quotes, or try FLAGS", "use double quotes")],
  [/^[“”„‘’]/, "typographic quotes", "use plain double quotes"],
  [/^(\.\.\.|…)/, "an ellipsis", "the text may be an abridged example"],
  [/^[\s\u200b-\u200d\u2060]/, "an invisible character", "replace it by a plain space"],
];

function stringFault(token: string): string {
  if (token.includes("\n")) return "a string is not closed on its line; a line break in one is written \\n";
  if (/\\[^"/bfnrt\\]/.test(token.replace(/\\(?:\\|u[\da-fA-F]{4})/g, ""))) {
    return "a string has a bad escape; a backslash is written \\\\";
  }
  return "a string is not closed, or has a tab or another control character in it";
}

class Reader {
  readonly #text: string;
  #at = 0;
  /** How much more the value that is being read may take. */
  #room = 0;
  line: number;

  constructor(text: string, line = 1) {
    this.#text = text;
    this.line = line;
  }

  /** The next character that is not white space, or "" at the end. */
  peek(): string {
    for (;;) {
      const character = this.#text[this.#at] ?? "";
      if (character === "\n") this.line++;
      else if (character !== " " && character !== "\t" && character !== "\r") return character;
      this.#at++;
    }
  }

  expected(what: string): EnvyError {
    const ended = this.peek() === "" ? ", but the text ends" : "";
    const foreign = foreignLine(this.#text, this.#at, this.line);
    if (foreign) return foreign;
    const sample = this.#text.slice(this.#at, this.#at + SAMPLE);
    const [, why = `expected ${what}${ended}`, hint] = MISTAKES.find(([pattern]) => pattern.test(sample)) ?? [];
    return lineError(this.line, `not valid JSON: ${why}`, hint);
  }

  #take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.#at++;
    return true;
  }

  /** A string token as written, quotes included. */
  #string(): string {
    if (this.peek() !== '"') throw this.expected("a name in double quotes");
    const text = this.#text;
    let end = this.#at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
    const token = text.slice(this.#at, end + 1);
    try {
      JSON.parse(token);
    } catch {
      throw lineError(this.line, `not valid JSON: ${stringFault(token)}`);
    }
    this.#at = end + 1;
    return token;
  }

  #sequence(close: string, item: () => void): void {
    this.#at++;
    if (this.#take(close)) return;
    for (item(); this.#take(","); item()) {
      const { line } = this;
      if (this.peek() === close)
        throw lineError(line, `not valid JSON: a trailing comma before ${close}`, "take it out");
    }
    if (!this.#take(close)) throw this.expected(`, or ${close}`);
  }

  /** Calls `member` with each name's token. It must read the value. */
  members(member: (name: string) => void): void {
    this.#sequence("}", () => {
      const name = this.#string();
      if (!this.#take(":")) throw this.expected("a colon");
      member(name);
    });
  }

  /** The next value, with its tokens as written and nothing between them. */
  value(): string {
    this.#room = MAX_VALUE_BYTES;
    return this.#compact(2);
  }

  #compact(depth: number): string {
    // Each item takes a character, and a comma or a bracket after it.
    if (depth > 2) this.#room -= 2;
    if (this.#room < 0) throw lineError(this.line, "a value is larger than 4 MiB");
    const first = this.peek();
    if (first === '"') return this.#string();
    if (first === "{" || first === "[") {
      if (depth > MAX_DEPTH) throw tooDeep(this.line);
      const parts: string[] = [];
      if (first === "{") this.members((name) => parts.push(`${name}:${this.#compact(depth + 1)}`));
      else this.#sequence("]", () => parts.push(this.#compact(depth + 1)));
      return first + parts.join(",") + (first === "{" ? "}" : "]");
    }
    const literal = matchAt(JSON_LITERAL, this.#text, this.#at)?.[0];
    if (literal === undefined) throw this.expected("a value");
    this.#at += literal.length;
    if (/[\w.]/.test(this.#text[this.#at] ?? "")) {
      throw lineError(this.line, "not valid JSON: a value such as 007 or 1.2.3 needs double quotes");
    }
    return literal;
  }

  end(): void {
    if (this.peek() === "{") throw lineError(this.line, "a second JSON object; give one at a time");
    if (this.peek() !== "") throw this.expected("nothing after the closing brace");
  }
}

/** Reads one object. Numbers and booleans stay as written, null is empty, nested values become compact JSON. */
export function parseJson(text: string, firstLine = 1): Parsed {
  const parsed = new Parsed();
  const reader = new Reader(text, firstLine);
  if (reader.peek() !== "{")
    throw reader.expected(reader.peek() === "[" ? "an object, and this is a list" : "an object");
  reader.members((name) => {
    const line = reader.line;
    const token = reader.value();
    const key = JSON.parse(name);
    parsed.add(line, key, token[0] === '"' ? JSON.parse(token) : token === "null" ? "" : token);
    if (token[0] === "{" || token[0] === "[") parsed.nested.add(key);
  });
  reader.end();
  return parsed;
}

function compactContainer(text: string): string | undefined {
  const reader = new Reader(text);
  if (reader.peek() !== "{" && reader.peek() !== "[") return undefined;
  try {
    const compact = reader.value();
    reader.end();
    return compact;
  } catch {
    return undefined;
  }
}

/** One compact object with sorted keys. With `embed`, a value that is a JSON object or array goes in as JSON. */
export function formatJson(variables: Variables, embed = false): string {
  const members = sorted(variables).map(([key, value]) => {
    const nested = embed ? (compactContainer(value) ?? compactContainer(value.replaceAll("\\n", ""))) : undefined;
    return `${JSON.stringify(key)}:${nested ?? JSON.stringify(value)}`;
  });
  return `{${members.join(",")}}`;
}

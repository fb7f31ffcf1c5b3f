/** JSON is read by hand here because JSON.parse would round 20-digit ids, turn 1.10 into 1.1 and quote its input. */
import type { EnvyError } from "../base/errors";
import { sorted, type Variables } from "../base/names";
import { lineError, MAX_DEPTH, Parsed, tooDeep } from "./parsed";

export const JSON_LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

class Reader {
  readonly #text: string;
  #at = 0;
  line = 1;

  constructor(text: string) {
    this.#text = text;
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
    return lineError(this.line, `not valid JSON: expected ${what}${ended}`);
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
      throw lineError(this.line, "not valid JSON: a string is not closed, or has a bad escape or a control character");
    }
    this.#at = end + 1;
    return token;
  }

  #sequence(close: string, item: () => void): void {
    this.#at++;
    if (this.#take(close)) return;
    do item();
    while (this.#take(","));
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
  compact(depth: number): string {
    const first = this.peek();
    if (first === '"') return this.#string();
    if (first === "{" || first === "[") {
      if (depth > MAX_DEPTH) throw tooDeep(this.line);
      const parts: string[] = [];
      if (first === "{") this.members((name) => parts.push(`${name}:${this.compact(depth + 1)}`));
      else this.#sequence("]", () => parts.push(this.compact(depth + 1)));
      return first + parts.join(",") + (first === "{" ? "}" : "]");
    }
    JSON_LITERAL.lastIndex = this.#at;
    const literal = JSON_LITERAL.exec(this.#text)?.[0];
    if (literal === undefined) throw this.expected("a value");
    this.#at += literal.length;
    return literal;
  }

  end(): void {
    if (this.peek() !== "") throw this.expected("nothing after the closing brace");
  }
}

/** Reads one object. Numbers and booleans stay as written, null is empty, nested values become compact JSON. */
export function parseJson(text: string): Parsed {
  const parsed = new Parsed();
  const reader = new Reader(text);
  if (reader.peek() !== "{") throw reader.expected("an object");
  reader.members((name) => {
    const line = reader.line;
    const token = reader.compact(2);
    parsed.add(line, JSON.parse(name), token[0] === '"' ? JSON.parse(token) : token === "null" ? "" : token);
  });
  reader.end();
  return parsed;
}

function compactContainer(text: string): string | undefined {
  const reader = new Reader(text);
  if (reader.peek() !== "{" && reader.peek() !== "[") return undefined;
  try {
    const compact = reader.compact(2);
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

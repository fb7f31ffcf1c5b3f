/** One word of a POSIX shell or bash, with its quoting taken off. What only a running shell could know is refused. */

import { MAX_VALUE_BYTES } from "../../base/names";
import { strictUtf8 } from "../../base/text";
import { append, type Piece, readReference } from "../references/syntax";
import { byFlag, type FlagAdvice } from "./advice";
import type { Scope } from "./expand";
import type { Cursor } from "./lines";
import { type AssignmentAt, lineError, tooLarge } from "./parsed";

const BARE = /[^ \t\r\n;&|<>()'"`$\\~}]+/y;
const QUOTED = /[^"`$\\}]+/y;
const WORD_END = /^[ \t\n;&|<>()]?$/;
const TILDE = /~[\w.+-]*(?=[/:\s;]|$)/y;
const C_PLAIN = /[^'\\]+/y;
const C_ESCAPE = /\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|(?:c|C-)[?-z]|.)/suy;
const NOT_UTF8 = "\xff";
const C_LETTERS: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27, E: 27 };

/** What an escape in `$'…'` stands for, one character for each byte. */
function bytesOfEscape(sequence: string): string {
  const [letter, rest] = [sequence[1] as string, sequence.slice(2)];
  if (/[0-7]/.test(letter)) return String.fromCharCode(Number.parseInt(sequence.slice(1), 8) & 0xff);
  if (letter === "x" && rest) return String.fromCharCode(Number.parseInt(rest, 16));
  if (/[cC]/.test(letter) && rest) return String.fromCharCode(rest.endsWith("?") ? 127 : lastCode(rest) & 31);
  // zsh's way to write a byte over 127 by itself.
  if (letter === "M") return NOT_UTF8;
  if (letter in C_LETTERS) return String.fromCharCode(C_LETTERS[letter] as number);
  if (!/[uU]/.test(letter) || !rest) return /['"\\?]/.test(letter) ? letter : asBytes(sequence);
  const point = Number.parseInt(rest, 16);
  return point > 0x10ffff || point >> 11 === 0x1b ? NOT_UTF8 : asBytes(String.fromCodePoint(point));
}

const lastCode = (text: string): number => text.charCodeAt(text.length - 1);
const asBytes = (text: string): string => Buffer.from(text).toString("latin1");

class Word {
  readonly #cursor: Cursor;
  readonly #position: AssignmentAt;
  readonly #scope: Scope | undefined;

  constructor(cursor: Cursor, position: AssignmentAt, scope: Scope | undefined) {
    this.#cursor = cursor;
    this.#position = position;
    this.#scope = scope;
  }

  #fault(why: string, hint?: FlagAdvice): Error {
    return lineError(this.#position.line, `${this.#position.key}: ${why}`, hint);
  }

  #checked<T extends Piece | undefined>(piece: T): T {
    if (typeof piece === "string" && piece.length > MAX_VALUE_BYTES)
      throw tooLarge(this.#position.line, this.#position.key);
    return piece;
  }

  #command(): Error {
    const hint = `take the line out, and pipe the command into \`envy add REALM ${this.#position.key}\``;
    return this.#fault("the value comes from a command, and envy runs nothing", hint);
  }

  #expanding(what: string): Scope {
    if (this.#scope) return this.#scope;
    const plain = "in single quotes it is text";
    throw this.#fault(`the value has ${what}`, byFlag("--expand", `FLAGS resolves it; ${plain}`, plain));
  }

  #singleQuoted(): string {
    const cursor = this.#cursor;
    const [start, close] = [cursor.at, cursor.text.indexOf("'", cursor.at)];
    if (close < 0) throw this.#fault("the quote is never closed");
    cursor.at = close + 1;
    return cursor.text.slice(start, close);
  }

  #cQuoted(): string {
    const cursor = this.#cursor;
    let bytes = "";
    for (cursor.at++; cursor.next !== "'"; ) {
      const plain = cursor.take(C_PLAIN);
      const sequence = plain ? undefined : cursor.take(C_ESCAPE);
      if (!plain && !sequence) throw this.#fault("the quote is never closed");
      bytes = this.#checked(bytes + (plain ? asBytes(plain) : bytesOfEscape(sequence as string)));
    }
    cursor.at++;
    const text = strictUtf8(Buffer.from(bytes, "latin1"));
    if (text === undefined) throw this.#fault("the value is not UTF-8 text");
    if (text.includes("\0")) throw this.#fault("the value has a NUL, on which shells differ");
    return text;
  }

  /** What the `$` at the cursor starts. `depth` counts the `${…}` around it. */
  #dollar(quoted: boolean, depth: number): Piece {
    const cursor = this.#cursor;
    const next = cursor.text[cursor.at + 1] ?? "";
    if (next === "(" || next === "[") throw this.#command();
    if (/[\d$?!#*@-]/.test(next)) {
      throw this.#fault("the value has a $ that only a running shell can resolve", "in single quotes it is text");
    }
    if (/[\w{]/.test(next)) {
      const grammar = this.#expanding("a reference to a variable").grammarAt(this.#position);
      const readWord = (): Piece[] => (quoted ? this.#doubleQuoted("}", depth + 1, []) : this.bare(depth + 1));
      return readReference(cursor, grammar, depth, readWord) as Piece;
    }
    cursor.at++;
    if (!quoted && next === "'") return this.#cQuoted();
    return !quoted && next === '"' ? "" : "$";
  }

  /** Adds to `pieces`, and returns them. */
  #doubleQuoted(close: '"' | "}", depth: number, pieces: Piece[]): Piece[] {
    const cursor = this.#cursor;
    for (; ; this.#checked(pieces.at(-1))) {
      append(pieces, cursor.take(QUOTED) ?? "");
      if (cursor.next === "$") {
        append(pieces, this.#dollar(true, depth));
        continue;
      }
      const character = cursor.text[cursor.at++];
      if (character === close) return pieces;
      if (character === undefined) throw this.#fault("the quote is never closed");
      if (character === "`") throw this.#command();
      const isEscape = character === "\\" && (cursor.next === close || /["`$\\\n]/.test(cursor.next));
      if (character === '"') this.#doubleQuoted('"', depth, pieces);
      else append(pieces, isEscape ? this.#escaped() : character);
    }
  }

  #escaped(): string {
    const character = this.#cursor.text[this.#cursor.at++] ?? "\\";
    return character === "\n" ? "" : character;
  }

  /** Up to the end of the word or, inside a `${…}`, to past its closing brace. */
  bare(depth: number): Piece[] {
    const cursor = this.#cursor;
    const start = cursor.at;
    for (const pieces: Piece[] = []; ; this.#checked(pieces.at(-1))) {
      const plain = cursor.take(BARE) ?? "";
      append(pieces, plain);
      const tilde = cursor.at === start || plain.endsWith(":") ? cursor.take(TILDE) : undefined;
      if (tilde && this.#expanding("a ~ for a home directory")) pieces.push({ name: tilde });
      const character = cursor.next;
      if (depth > 0 && character === "") throw this.#scope?.grammarAt(this.#position).malformed();
      if (depth === 0 && (WORD_END.test(character) || cursor.text.startsWith("\r\n", cursor.at))) return pieces;
      if (character === "$") {
        append(pieces, this.#dollar(false, depth));
        continue;
      }
      cursor.at++;
      if (depth > 0 && character === "}") return pieces;
      if (character === "`") throw this.#command();
      if (character === "'") append(pieces, this.#singleQuoted());
      else if (character === '"') this.#doubleQuoted('"', depth, pieces);
      else append(pieces, character === "\\" ? this.#escaped() : character);
    }
  }
}

/** Reads the value of an assignment. References and `~` are resolved with `scope`, and refused without. */
export function readWord(cursor: Cursor, position: AssignmentAt, scope: Scope | undefined): string {
  const pieces = new Word(cursor, position, scope).bare(0);
  return scope ? scope.resolve(pieces, position) : pieces.join("");
}

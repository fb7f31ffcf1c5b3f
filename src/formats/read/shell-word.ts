/** One word of a POSIX shell or bash, with its quoting taken off. What only a running shell could know is refused. */

import { MAX_VALUE_BYTES } from "../../base/names";
import { strictUtf8 } from "../../base/text";
import { byFlag, type FlagAdvice } from "./advice";
import { type AssignmentAt, malformed, type Scope } from "./expand";
import type { Cursor } from "./lines";
import { lineError, tooLarge } from "./parsed";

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

  #checked(value: string): string {
    if (value.length > MAX_VALUE_BYTES) throw tooLarge(this.#position.line, this.#position.key);
    return value;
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

  #dollar(quoted: boolean, used: boolean): string {
    const { next } = this.#cursor;
    if (next === "(" || next === "[") throw this.#command();
    if (!quoted && next === "'") return this.#cQuoted();
    if (!quoted && next === '"') return "";
    if (/[\d$?!#*@-]/.test(next)) {
      throw this.#fault("the value has a $ that only a running shell can resolve", "in single quotes it is text");
    }
    if (!/[\w{]/.test(next)) return "$";
    const word = (needed: boolean): string => (quoted ? this.#doubleQuoted("}", needed) : this.bare(true, needed));
    return this.#expanding("a reference to a variable").reference(this.#cursor, this.#position, used, word);
  }

  #doubleQuoted(close: '"' | "}", used: boolean): string {
    const cursor = this.#cursor;
    for (let value = ""; ; this.#checked(value)) {
      value += cursor.take(QUOTED) ?? "";
      const character = cursor.text[cursor.at++];
      if (character === close) return value;
      if (character === undefined) throw this.#fault("the quote is never closed");
      if (character === "`") throw this.#command();
      if (character === "$") value += this.#dollar(true, used);
      else if (character === '"') value += this.#doubleQuoted('"', used);
      else if (character === "\\" && (cursor.next === close || /["`$\\\n]/.test(cursor.next))) value += this.#escaped();
      else value += character;
    }
  }

  #escaped(): string {
    const character = this.#cursor.text[this.#cursor.at++] ?? "\\";
    return character === "\n" ? "" : character;
  }

  #home(tilde: string): string {
    const home = this.#expanding("a ~ for a home directory").get("HOME");
    if (tilde === "~" && home !== undefined) return home;
    throw this.#fault("the directory that ~ stands for is not known", "write the path in full");
  }

  bare(inBraces: boolean, used: boolean): string {
    const cursor = this.#cursor;
    const start = cursor.at;
    for (let value = ""; ; this.#checked(value)) {
      const plain = cursor.take(BARE) ?? "";
      value += plain;
      const tilde = cursor.at === start || plain.endsWith(":") ? cursor.take(TILDE) : undefined;
      if (tilde && used) value += this.#home(tilde);
      const character = cursor.next;
      if (inBraces && character === "") throw malformed(this.#position);
      if (!inBraces && (WORD_END.test(character) || cursor.text.startsWith("\r\n", cursor.at))) return value;
      cursor.at++;
      if (inBraces && character === "}") return value;
      if (character === "`") throw this.#command();
      if (character === "'") value += this.#singleQuoted();
      else if (character === '"') value += this.#doubleQuoted('"', used);
      else if (character === "$") value += this.#dollar(false, used);
      else value += character === "\\" ? this.#escaped() : character;
    }
  }
}

/** Reads the value of an assignment. References and `~` are resolved with `scope`, and refused without. */
export function readWord(cursor: Cursor, position: AssignmentAt, scope: Scope | undefined): string {
  return new Word(cursor, position, scope).bare(false, true);
}

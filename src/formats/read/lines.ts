/** Moving through text by offsets, which costs no memory however many lines there are. */
import { countNewlines } from "../../base/text";

export function isBlank(character: string | undefined): boolean {
  return character === " " || character === "\t";
}

export function skipBlanks(text: string, from: number): number {
  let at = from;
  while (isBlank(text[at])) at++;
  return at;
}

export function lineEnd(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}

/** What a sticky pattern matches at `at`. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** A place in a text. */
export class Cursor {
  readonly text: string;
  at = 0;
  #counted = 0;
  #line = 1;

  constructor(text: string) {
    this.text = text;
  }

  /** The number of the line that `at` is on. Once it has been asked for, `at` may only move on. */
  get line(): number {
    this.#line += countNewlines(this.text, this.#counted, this.at);
    this.#counted = this.at;
    return this.#line;
  }

  get next(): string {
    return this.text[this.at] ?? "";
  }

  /** Moves past what a sticky pattern matches here. */
  take(pattern: RegExp): string | undefined {
    const found = matchAt(pattern, this.text, this.at)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  /** Moves past the rest of the line, but not its line feed. */
  takeLine(): string {
    const start = this.at;
    this.at = lineEnd(this.text, start);
    return this.text.slice(start, this.at);
  }

  /** Moves past blank lines, indentation, and lines that start with one of `comments`. False at the end. */
  toStatement(comments: string): boolean {
    const { text } = this;
    for (let at = this.at; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 10 || code === 32 || code === 9) continue;
      this.at = at;
      if (!comments.includes(text[at] as string)) return true;
      at = lineEnd(text, at);
    }
    this.at = text.length;
    return false;
  }
}

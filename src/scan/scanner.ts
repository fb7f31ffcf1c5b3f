import { countNewlines } from "../base/text";
import { markedEncoding } from "../formats/encoding";
import { ROOT } from "../match/automaton";
import type { Owner } from "../match/matcher";
import type { Needles } from "./needles";

interface Find extends Owner {
  match: number;
  line: number;
  /** Its offset in the file. */
  start: number;
}

/**
 * Looks through one file, a piece at a time, and reports each variable once for each line that it starts on. Parts of a
 * value on successive lines, as of an indented key, are one find.
 */
export class Scanner {
  readonly #needles: Needles;
  readonly #report: (line: number, name: string) => void;
  readonly #last = new Map<number, Find>();
  /** Finds that wait, because a part may yet turn out to lie within its whole value, which starts on an earlier line. */
  readonly #waiting = new Set<Find>();
  readonly #waitingParts = new Map<number, Find[]>();
  #offset = 0;
  #state = ROOT;
  #line = 1;
  #utf16: TextDecoder | null | undefined;

  constructor(needles: Needles, report: (line: number, name: string) => void) {
    this.#needles = needles;
    this.#report = report;
  }

  push(piece: Buffer): void {
    if (this.#utf16 === undefined) {
      // Only with a byte-order mark, so that a binary file is never taken for UTF-16.
      const encoding = (piece[0] ?? 0) >= 0xfe ? markedEncoding(piece) : undefined;
      this.#utf16 = encoding?.startsWith("utf-16") ? new TextDecoder(encoding as Bun.Encoding) : null;
    }
    const chunk = this.#utf16 ? Buffer.from(this.#utf16.decode(piece, { stream: true })) : piece;
    const { matcher } = this.#needles;
    const { automaton } = matcher;
    let newline = chunk.indexOf(10);
    const countUpTo = (end: number): void => {
      for (; newline >= 0 && newline < end; newline = chunk.indexOf(10, newline + 1)) this.#line++;
    };
    this.#state = matcher.feed(this.#state, chunk, (longest, end) => {
      countUpTo(end);
      for (let match = longest; match >= 0; match = automaton.nextMatch(match)) {
        const pattern = automaton.pattern(match);
        const line = this.#line - (pattern.includes("\n") ? countNewlines(pattern) : 0);
        const start = this.#offset + end - pattern.length;
        for (const owner of matcher.owners(match)) this.#add({ ...owner, match, line, start });
      }
    });
    countUpTo(chunk.length);
    this.#offset += chunk.length;
    this.#settle(this.#offset - automaton.depth(this.#state));
  }

  end(): void {
    this.#settle(this.#offset);
  }

  #add(find: Find): void {
    const own = this.#waitingParts.getOrInsert(find.index, []);
    if (find.isPart) own.push(find);
    else while ((own.at(-1)?.start ?? -1) >= find.start) this.#waiting.delete(own.pop() as Find);
    this.#waiting.add(find);
  }

  /** Reports the finds up to the first part that a match from `open` on could still swallow. */
  #settle(open: number): void {
    for (const find of this.#waiting) {
      if (find.isPart && find.start >= open) break;
      this.#waiting.delete(find);
      const last = this.#last.get(find.index);
      if (last && last.line >= find.line) continue;
      this.#last.set(find.index, find);
      const goesOn = find.isPart && last?.isPart && last.line === find.line - 1 && last.match !== find.match;
      if (!goesOn) this.#report(find.line, this.#needles.names[find.index] as string);
    }
    for (const [index, own] of this.#waitingParts) {
      this.#waitingParts.set(
        index,
        own.filter((find) => this.#waiting.has(find)),
      );
    }
  }
}

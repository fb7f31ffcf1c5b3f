import { renderAddress } from "../base/names";
import { countNewlines } from "../base/text";
import { markedEncoding } from "../formats/encoding";
import { ROOT } from "../match/automaton";
import { Matcher } from "../match/matcher";
import { isSetting } from "../match/settings";
import { getAllVariables, getVariables } from "../store/variables";
import { realmOf, requireRealm } from "../vault/select";
import type { Vault } from "../vault/vault";

export interface Needles {
  matcher: Matcher;
  /** `realm/key` of each of the matcher's values. */
  names: string[];
}

/** The stored values to look for: those of some realms or of all, and without `all` only those that look secret. */
export async function loadNeedles(vault: Vault, realms: string[], all: boolean): Promise<Needles> {
  const [rows, key] = await vault.readSealed((db) => {
    if (realms.length === 0) return getAllVariables(db);
    return [...new Set(realms.map(realmOf))].flatMap((realm) => {
      requireRealm(db, realm);
      return getVariables(db, realm);
    });
  });
  const sought = (await vault.unsealIntact(key, rows)).filter(([row, value]) => all || !isSetting(row.key, value));
  return { matcher: new Matcher(sought.map(([, value]) => value)), names: sought.map(([row]) => renderAddress(row)) };
}

/** Looks through one file, a piece at a time, and reports each variable once for each line that it starts on. */
export class Scanner {
  readonly #needles: Needles;
  readonly #report: (line: number, name: string) => void;
  readonly #lastLine = new Map<number, number>();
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
    const { matcher, names } = this.#needles;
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
        for (const owner of matcher.owners(match)) {
          if ((this.#lastLine.get(owner) ?? 0) >= line) continue;
          this.#lastLine.set(owner, line);
          this.#report(line, names[owner] as string);
        }
      }
    });
    countUpTo(chunk.length);
  }
}

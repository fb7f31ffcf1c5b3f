import { Automaton, ROOT } from "./automaton";
import { Parts } from "./parts";
import { lineSpellings, MIN_SECRET_BYTES, spellings } from "./spellings";

/**
 * The filter reads four bytes at every third position. A pattern has at least six, so one of these reads falls
 * within its first six bytes wherever it starts.
 */
const WORD = 4;
const STRIDE = MIN_SECRET_BYTES - WORD + 1;
/** 2^21 bits are 256 KiB: sparse with thousands of patterns, and still in the processor's cache. */
const FILTER_BITS = 21;
/** With more values, the rarest spellings would slow the start noticeably. */
const MAX_THOROUGH_VALUES = 100;

function wordHash(word: number): number {
  return Math.imul(word, 0x9e3779b1) >>> (32 - FILTER_BITS);
}

function prefixHash(view: DataView, at: number): number {
  return wordHash(view.getInt32(at, true) ^ Math.imul(view.getUint16(at + WORD, true) + 1, 0x85ebca6b));
}

function has(bits: Int32Array, hash: number): boolean {
  return ((bits[hash >>> 5] as number) & (1 << hash)) !== 0;
}

/** What a pattern spells: a value, by its position in the matcher's list, or only a part of it. */
export interface Owner {
  index: number;
  isPart: boolean;
}

/** Finds values and their secret parts, in all their spellings, in a stream of bytes, in time linear in the stream. */
export class Matcher {
  readonly automaton: Automaton;
  readonly #owners = new Map<string, Owner[]>();
  readonly #filter = new Int32Array(2 ** (FILTER_BITS - 5));

  constructor(values: string[]) {
    const parts = values.map((value) => new Parts(value));
    const thorough = values.length <= MAX_THOROUGH_VALUES;
    const partsToo = parts.reduce((sum, { secrets }) => sum + secrets.size, values.length) <= MAX_THOROUGH_VALUES;
    parts.forEach(({ secrets, lines }, index) => {
      this.#own(spellings(values[index] as string, thorough), { index, isPart: false });
      const owner = { index, isPart: true };
      for (const secret of secrets) this.#own(spellings(secret, partsToo), owner);
      for (const line of lines) this.#own(lineSpellings(line), owner);
    });
    const patterns = [...this.#owners.keys()].sort();
    this.automaton = new Automaton(patterns);
    const prefix = new DataView(new ArrayBuffer(MIN_SECRET_BYTES));
    for (const pattern of patterns) {
      for (let i = 0; i < MIN_SECRET_BYTES; i++) prefix.setUint8(i, pattern.charCodeAt(i));
      for (let offset = 0; offset < STRIDE; offset++) this.#mark(wordHash(prefix.getInt32(offset, true)));
      this.#mark(prefixHash(prefix, 0));
    }
  }

  #own(patterns: string[], owner: Owner): void {
    for (const pattern of patterns) {
      const owners = this.#owners.get(pattern);
      if (!owners) this.#owners.set(pattern, [owner]);
      else if (owners.at(-1)?.index !== owner.index) owners.push(owner);
    }
  }

  #mark(hash: number): void {
    this.#filter[hash >>> 5] = (this.#filter[hash >>> 5] as number) | (1 << hash);
  }

  owners(match: number): Owner[] {
    return this.#owners.get(this.automaton.pattern(match)) ?? [];
  }

  /** The first position from `from` on where a pattern may start. Near the end, any position may. */
  #skip(view: DataView, from: number): number {
    const filter = this.#filter;
    const last = view.byteLength - MIN_SECRET_BYTES;
    let probe = from + STRIDE - 1;
    for (; probe <= last; probe += STRIDE) {
      if (!has(filter, wordHash(view.getInt32(probe, true)))) continue;
      for (let start = probe - STRIDE + 1; start <= probe; start++) {
        if (has(filter, prefixHash(view, start))) return start;
      }
    }
    return probe - STRIDE + 1;
  }

  /**
   * Reads one more piece of a stream, and returns the state to read the next with; a stream starts at ROOT.
   * `found` gets the longest match at each place where one ends, and that end as an offset in `chunk`.
   */
  feed(from: number, chunk: Uint8Array, found: (match: number, end: number) => void): number {
    const { automaton } = this;
    const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    let state = from;
    let at = 0;
    // Where the filter last handed over. Handing back only past there guarantees progress.
    let entered = -1;
    while (at < chunk.length) {
      const depth = automaton.depth(state);
      if (depth < WORD && at - depth > entered) {
        at = entered = this.#skip(view, at - depth);
        state = ROOT;
      }
      state = automaton.step(state, chunk[at++] as number);
      const match = automaton.match(state);
      if (match >= 0) found(match, at);
    }
    return state;
  }
}

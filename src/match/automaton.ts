/**
 * An Aho-Corasick automaton whose states are made as the text first reaches them. Building all of them would cost
 * time and memory for every byte of every pattern, and a value may have megabytes.
 *
 * A state is a prefix of some patterns: a range of the sorted list, and a depth.
 */
export const ROOT = 0;
const NONE = -1;

const FIRST = 0; // the first pattern with this prefix
const END = 1; // one past the last
const DEPTH = 2;
const FALLBACK = 3; // the state of the longest proper suffix
const MATCH = 4; // the nearest state along the fallbacks, this one included, that is a whole pattern
const CHILD = 5; // the most recently made child
const SIBLING = 6;
const BYTE = 7; // the byte that leads here
const FIELDS = 8;

export class Automaton {
  readonly #patterns: string[];
  #table = new Int32Array(1024 * FIELDS);
  #used = FIELDS;

  /** `patterns` are sorted, distinct, not empty, and have one character for each byte. */
  constructor(patterns: string[]) {
    this.#patterns = patterns;
    this.#table.set([0, patterns.length, 0, NONE, NONE, NONE, NONE, 0]);
  }

  #get(state: number, field: number): number {
    return this.#table[state + field] as number;
  }

  depth(state: number): number {
    return this.#get(state, DEPTH);
  }

  /** The first pattern that starts with this state's text. For a match, that is the pattern itself. */
  pattern(state: number): string {
    return this.#patterns[this.#get(state, FIRST)] ?? "";
  }

  /** The longest pattern that ends here, as a state, or a negative number. */
  match(state: number): number {
    return this.#get(state, MATCH);
  }

  /** The next shorter pattern that ends where `match` does, or a negative number. */
  nextMatch(match: number): number {
    return this.match(this.#get(match, FALLBACK));
  }

  /** The longest suffix of this state's text that more bytes could turn into a pattern. */
  unfinished(from: number): number {
    let state = from;
    while (state !== ROOT && this.match(state) === state && this.#get(state, END) - this.#get(state, FIRST) === 1) {
      state = this.#get(state, FALLBACK);
    }
    return state;
  }

  step(from: number, byte: number): number {
    // States along the fallbacks that can take the byte but have no child for it yet, deepest first.
    let lacking: number[] | undefined;
    let next = ROOT;
    for (let state = from; state !== NONE; state = this.#get(state, FALLBACK)) {
      let child = this.#get(state, CHILD);
      while (child !== NONE && this.#get(child, BYTE) !== byte) child = this.#get(child, SIBLING);
      if (child !== NONE) {
        next = child;
        break;
      }
      const first = this.#search(state, byte);
      if (first < this.#get(state, END) && this.#byteAt(first, state) === byte) {
        lacking ??= [];
        lacking.push(state);
      }
    }
    // Shallowest first, so that each new state's fallback exists before it does.
    while (lacking?.length) next = this.#grow(lacking.pop() as number, byte, next);
    return next;
  }

  #byteAt(pattern: number, state: number): number {
    const text = this.#patterns[pattern] as string;
    const depth = this.depth(state);
    return depth < text.length ? text.charCodeAt(depth) : NONE;
  }

  /** The first of a state's patterns whose next byte is at least `byte`. */
  #search(state: number, byte: number): number {
    let low = this.#get(state, FIRST);
    let high = this.#get(state, END);
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#byteAt(middle, state) < byte) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #grow(parent: number, byte: number, fallback: number): number {
    if (this.#used === this.#table.length) {
      const larger = new Int32Array(this.#used * 2);
      larger.set(this.#table);
      this.#table = larger;
    }
    const state = this.#used;
    this.#used += FIELDS;
    const first = this.#search(parent, byte);
    const depth = this.depth(parent) + 1;
    const table = this.#table;
    table[state + FIRST] = first;
    table[state + END] = this.#search(parent, byte + 1);
    table[state + DEPTH] = depth;
    table[state + FALLBACK] = fallback;
    table[state + MATCH] = (this.#patterns[first] as string).length === depth ? state : this.match(fallback);
    table[state + CHILD] = NONE;
    table[state + SIBLING] = this.#get(parent, CHILD);
    table[state + BYTE] = byte;
    table[parent + CHILD] = state;
    return state;
  }
}

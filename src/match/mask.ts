import { ROOT } from "./automaton";
import type { Matcher } from "./matcher";

const STARS = Buffer.from("***");

/** Replaces secrets in one stream. Overlapping ones become one `***`; how the stream is cut makes no difference. */
export class Masker {
  readonly #matcher: Matcher;
  #state = ROOT;
  /** Offsets in the stream: how much has come in, and how much has gone out, as itself or as stars. */
  #received = 0;
  #sent = 0;
  /** Matches not yet sent, in order and apart. A later, longer match may still swallow them. */
  #spans: { start: number; end: number }[] = [];

  constructor(matcher: Matcher) {
    this.#matcher = matcher;
  }

  /** What can be passed on now: everything but an ending that could be the start of a secret. */
  push(chunk: Uint8Array): Uint8Array {
    const { automaton } = this.#matcher;
    const before = this.#state;
    const spans = this.#spans;
    const state = this.#matcher.feed(before, chunk, (match, endInChunk) => {
      const end = this.#received + endInChunk;
      let start = end - automaton.depth(match);
      for (let last = spans.at(-1); last && last.end > start; last = spans.at(-1)) {
        start = Math.min(start, last.start);
        spans.pop();
      }
      spans.push({ start, end });
    });
    this.#state = automaton.unfinished(state);
    return this.#release(before, chunk, automaton.depth(this.#state));
  }

  /** What was held back, now that no more will come. */
  end(): Uint8Array {
    const before = this.#state;
    this.#state = ROOT;
    return this.#release(before, new Uint8Array(), 0);
  }

  #release(before: number, chunk: Uint8Array, keep: number): Uint8Array {
    const { automaton } = this.#matcher;
    const base = this.#received;
    this.#received += chunk.length;
    const safe = this.#received - keep;
    const parts: Uint8Array[] = [];
    const passUpTo = (end: number): void => {
      if (end <= this.#sent) return;
      if (this.#sent < base) {
        // Held bytes need no buffer: they are the start of a pattern.
        const heldFrom = base - automaton.depth(before);
        const held = automaton.pattern(before).slice(this.#sent - heldFrom, Math.min(end, base) - heldFrom);
        parts.push(Buffer.from(held, "latin1"));
      }
      if (end > base) parts.push(chunk.subarray(Math.max(this.#sent - base, 0), end - base));
      this.#sent = end;
    };
    let settled = 0;
    for (const { start, end } of this.#spans) {
      if (start > safe) break;
      passUpTo(start);
      if (start === this.#sent) parts.push(STARS);
      this.#sent = end;
      settled++;
    }
    this.#spans.splice(0, settled);
    passUpTo(safe);
    return parts.length === 1 ? (parts[0] as Uint8Array) : Buffer.concat(parts);
  }
}

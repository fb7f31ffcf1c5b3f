/** Turns the bytes of a raw terminal into one hidden answer, which may be a paste of any length. */
import { MAX_VALUE_BYTES } from "../../base/names";

const [CTRL_C, CTRL_D, BACKSPACE, LF, CR, CTRL_U, ESC, CTRL_BACKSLASH, DELETE] = [3, 4, 8, 10, 13, 21, 27, 28, 127];
const [CTRL_W, SPACE] = [23, 32];
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";

/** A single line loses its line ending; several lines are kept exactly. */
export function withoutLoneNewline(text: string): string {
  return text.indexOf("\n") === text.length - 1 ? text.replace(/\r?\n$/, "") : text;
}

export class LineEditor {
  /** "entered" holds only while nothing follows: a terminal that does not mark pastes sends Enter between lines. */
  state: "typing" | "entered" | "ended" | "interrupted" = "typing";
  readonly #bytes: number[] = [];
  #escape = "";
  #pasting = false;
  #previous = 0;

  /** Stops growing just past the limit on a value, so that the caller can refuse it. */
  get bytes(): Uint8Array {
    return Uint8Array.from(this.#bytes);
  }

  feed(input: Uint8Array): void {
    for (const byte of input) {
      if (this.state === "ended" || this.state === "interrupted") return;
      const secondHalf = byte === LF && this.#previous === CR;
      this.#previous = byte;
      if (secondHalf) continue;
      if (this.state === "entered") this.#add(LF);
      this.state = "typing";
      if (byte === ESC || this.#escape) this.#continueEscape(byte);
      else this.#take(byte);
    }
  }

  /** Nothing has come for a while, so an Esc was a key of its own and not the start of a sequence. */
  pause(): void {
    if (!this.#pasting) this.#escape = "";
  }

  #eraseWord(): void {
    while (this.#bytes.at(-1) === SPACE) this.#bytes.pop();
    this.#bytes.length = this.#bytes.lastIndexOf(SPACE) + 1;
  }

  #add(byte: number): void {
    if (this.#bytes.length <= MAX_VALUE_BYTES + 1) this.#bytes.push(byte);
  }

  #take(byte: number): void {
    if (this.#pasting) this.#add(byte === CR ? LF : byte);
    else if (byte === CR || byte === LF) this.state = "entered";
    else if (byte === CTRL_C || byte === CTRL_BACKSLASH) this.state = "interrupted";
    else if (byte === CTRL_D) this.state = "ended";
    else if (byte === CTRL_U) this.#bytes.length = 0;
    else if (byte === CTRL_W) this.#eraseWord();
    else if (byte === BACKSPACE || byte === DELETE) while (((this.#bytes.pop() ?? 0) & 0xc0) === 0x80);
    else if (byte >= SPACE || byte === 9) this.#add(byte);
  }

  /** Arrow keys and the like are dropped. Inside a paste, everything but its end mark is text. */
  #continueEscape(byte: number): void {
    const sequence = this.#escape + String.fromCharCode(byte);
    const unfinished = this.#pasting
      ? PASTE_END.startsWith(sequence) && sequence !== PASTE_END
      : /^.(O|\[[ -?]*)?$/s.test(sequence);
    this.#escape = unfinished ? sequence : "";
    if (unfinished) return;
    if (sequence === (this.#pasting ? PASTE_END : PASTE_START)) {
      this.#pasting = !this.#pasting;
    } else if (this.#pasting || sequence.length === 2 || byte < SPACE) {
      if (this.#pasting) for (const character of sequence.slice(0, -1)) this.#add(character.charCodeAt(0));
      if (byte === ESC) this.#escape = "\x1b";
      else this.#take(byte);
    }
  }
}

import { EnvyError } from "../../base/errors";
import { MAX_INPUT_BYTES } from "../../base/files";
import { keyFault, type Variables, valueFault } from "../../base/names";
import { count } from "../../base/text";

export const MAX_DEPTH = 64;
/** Far more than an environment can hold, and few enough to count in a moment. */
export const MAX_ENTRIES = 200_000;
const MAX_WARNINGS = 100;

/** What envy writes for an empty realm. An empty file is refused, since it is more often a failed command's output. */
export const NO_VARIABLES = "# no variables";

/** A fault in the input. It gives the line's number and never its text, which may be a secret. */
export function lineError(line: number, why: string, hint?: string): EnvyError {
  return new EnvyError("INVALID", `line ${line}: ${why}`, hint);
}

export function tooDeep(line: number): EnvyError {
  return lineError(line, `nested more than ${MAX_DEPTH} levels deep`);
}

export function tooLarge(line: number, key: string): EnvyError {
  return lineError(line, `${key}: the value is larger than 4 MiB`);
}

/** What a parser has found. */
export class Parsed {
  readonly variables: Variables = new Map();
  /** The keys whose value was a mapping or a list, and is now JSON. */
  readonly nested = new Set<string>();
  /** The text has no variables, and nothing in it says that this is meant. */
  blank = false;
  readonly #lines = new Map<string, number>();
  /** The first line for each key and cause, so that a fault on many lines does not crowd out the others. */
  readonly #warnings = new Map<string, number>();
  #unshown = 0;
  #entries = 0;
  #size = 0;

  add(line: number, key: string, value: string): void {
    const badKey = keyFault(key);
    if (badKey) throw lineError(line, `the key ${badKey}`);
    const badValue = valueFault(value);
    if (badValue) throw lineError(line, `${key}: the value ${badValue}`);
    if (++this.#entries > MAX_ENTRIES) throw lineError(line, "more than 200,000 variables");
    this.#size += value.length;
    if (this.#size > MAX_INPUT_BYTES) throw lineError(line, "the values come to more than 64 MiB");
    if (this.variables.has(key)) this.warn(line, key, "repeated; the last value counts");
    this.variables.set(key, value);
    this.#lines.set(key, line);
  }

  lineOf(key: string): number {
    return this.#lines.get(key) ?? 1;
  }

  warn(line: number, key: string, what: string): void {
    this.#note(`${key}: ${what}`, line);
  }

  /** Takes over the warnings about a text from which these variables were drawn. */
  adoptWarnings(other: Parsed): void {
    for (const [subject, line] of other.#warnings) this.#note(subject, line);
    this.#unshown += other.#unshown;
  }

  #note(subject: string, line: number): void {
    if (this.#warnings.has(subject)) return;
    if (this.#warnings.size < MAX_WARNINGS) this.#warnings.set(subject, line);
    else this.#unshown++;
  }

  get warnings(): string[] {
    const shown = Array.from(this.#warnings, ([subject, line]) => `line ${line}: ${subject}`);
    return this.#unshown > 0 ? [...shown, `and ${count(this.#unshown, "more warning")}`] : shown;
  }
}

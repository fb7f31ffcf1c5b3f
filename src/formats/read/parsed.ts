import type { EnvyError } from "../../base/errors";
import { MAX_INPUT_BYTES } from "../../base/files";
import { keyFault, type Variables, valueFault } from "../../base/names";
import { count } from "../../base/text";
import { type FlagAdvice, InputError, NO_FLAGS, type Offer } from "./advice";
import { renderWarning, type Warning, type WarningReason } from "./warnings";

export const MAX_DEPTH = 64;
/** Far more than an environment can hold, and few enough to count in a moment. */
export const MAX_ENTRIES = 200_000;
const MAX_WARNINGS = 100;

/** What envy writes for an empty realm. An empty file is refused, since it is more often a failed command's output. */
export const NO_VARIABLES = "# no variables";

/** A fault in the input. It gives the line's number and never its text, which may be a secret. */
export function lineError(line: number, why: string, advice?: FlagAdvice): EnvyError {
  return new InputError(`line ${line}: ${why}`, advice);
}

/** The assignment that is being read, for messages. */
export interface AssignmentAt {
  line: number;
  key: string;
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
  readonly #warnings = new Map<string, Warning>();
  #unshown = 0;
  #entries = 0;
  #size = 0;

  /** `isAppended` says that the value has the key's earlier one in it, so that nothing is lost by the repetition. */
  add(line: number, key: string, value: string, isAppended = false): void {
    const badKey = keyFault(key);
    if (badKey) throw lineError(line, `the key ${badKey}`);
    const badValue = valueFault(value);
    if (badValue) throw lineError(line, `${key}: the value ${badValue}`);
    if (++this.#entries > MAX_ENTRIES) throw lineError(line, "more than 200,000 variables");
    this.#size += value.length;
    if (this.#size > MAX_INPUT_BYTES) throw lineError(line, "the values come to more than 64 MiB");
    if (this.variables.has(key) && !isAppended) this.warn(line, key, "repeated");
    this.variables.set(key, value);
    this.#lines.set(key, line);
  }

  lineOf(key: string): number {
    return this.#lines.get(key) ?? 1;
  }

  warn(line: number, key: string, reason: WarningReason, detail?: string): void {
    this.#note({ line, key, reason, detail });
  }

  /** Takes over the warnings about a text from which these variables were drawn. */
  adoptWarnings(other: Parsed): void {
    for (const warning of other.doubts) this.#note(warning);
    this.#unshown += other.#unshown;
  }

  #note(warning: Warning): void {
    const subject = `${warning.reason} ${warning.detail} ${warning.key}`;
    if (this.#warnings.has(subject)) return;
    if (this.#warnings.size < MAX_WARNINGS) this.#warnings.set(subject, warning);
    else this.#unshown++;
  }

  get doubts(): Warning[] {
    return [...this.#warnings.values()];
  }

  /** The doubts in words, for a caller that has no flags to offer. */
  get warnings(): string[] {
    return this.warningsWith(NO_FLAGS);
  }

  warningsWith(offer: Offer): string[] {
    const shown = this.doubts.map((warning) => renderWarning(warning, offer));
    return this.#unshown > 0 ? [...shown, `and ${count(this.#unshown, "more warning")}`] : shown;
  }
}

/** Advice about an input. Some of it needs a flag, and only the command knows whether it has that flag. */
import { EnvyError } from "../../base/errors";
import type { InputFormat } from "../names";

export type ReadFlags = `--format${"" | ` ${InputFormat}` | " shell --expand"}` | "--expand" | "--encoding";

export type FlagAdvice = string | { flags: ReadFlags; words: string; otherwise: string | undefined };

/** What a command calls these flags in its advice, or undefined if it has no way to offer them. */
export type Offer = (flags: ReadFlags) => string | undefined;

export const ALL_FLAGS: Offer = (flags) => flags;
export const NO_FLAGS: Offer = () => undefined;

/** FLAGS in `words` stands for the flags. `otherwise` is for a command that lacks them. */
export function byFlag(flags: ReadFlags, words = "use FLAGS", otherwise?: string): FlagAdvice {
  return { flags, words, otherwise };
}

export function renderAdvice(advice: FlagAdvice | undefined, offer: Offer): string | undefined {
  if (typeof advice !== "object") return advice;
  const named = offer(advice.flags);
  return named ? advice.words.replaceAll("FLAGS", named) : advice.otherwise;
}

/** A fault in an input. Its hint names no flag until it has passed through `offering`. */
export class InputError extends EnvyError {
  readonly #advice: FlagAdvice | undefined;

  constructor(message: string, advice?: FlagAdvice) {
    super("INVALID", message, renderAdvice(advice, NO_FLAGS));
    this.#advice = advice;
  }

  hintWith(offer: Offer): string | undefined {
    return renderAdvice(this.#advice, offer);
  }
}

/** Runs `read`, and lets the hint of its InputError name the flags on offer. */
export async function offering<T>(offer: Offer, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    throw error instanceof InputError ? new EnvyError(error.code, error.message, error.hintWith(offer)) : error;
  }
}

/** The one evaluator of references. Nothing is ever run. */
import { MAX_VALUE_BYTES } from "../../base/names";
import type { Piece, Reference } from "./syntax";

export type Lookup = (name: string) => string | undefined;

/** What an evaluation leaves to its caller. */
export interface Handlers {
  /** A name that must have a value has none, or an empty one. Throws, or gives the text to use. */
  onMissing(reference: Reference, isEmpty: boolean): string;
  /** The text has passed 4 MiB. Throws, or gives the text to use. */
  onTooLarge(): string;
  /** `${NAME:=word}` sets NAME. */
  onAssigned?(name: string, value: string): void;
}

/** It yields each reference whose name it needs, and goes on when it is given that value. */
export type Evaluation = Generator<Reference, string, string | undefined>;

/** Whether the word after the operator is used, if the name has this value. */
export function takesWord({ operator }: Reference, value: string | undefined): boolean {
  if (!operator) return value === undefined;
  return (operator.startsWith(":") ? !value : value === undefined) !== operator.endsWith("+");
}

export function* evaluation(pieces: Piece[], handlers: Handlers): Evaluation {
  let text = "";
  for (const piece of pieces) {
    text += typeof piece === "string" ? piece : yield* follow(piece, handlers);
    if (text.length > MAX_VALUE_BYTES) return handlers.onTooLarge();
  }
  return text;
}

function* follow(reference: Reference, handlers: Handlers): Evaluation {
  const { name, operator = "?", word = [] } = reference;
  const value = yield reference;
  if (!takesWord(reference, value)) return value ?? "";
  if (operator.endsWith("?")) return handlers.onMissing(reference, value === "");
  const text = yield* evaluation(word, handlers);
  if (operator.endsWith("=")) handlers.onAssigned?.(name, text);
  return text;
}

/** The text of these pieces, where `lookup` can give each value at once. */
export function evaluate(
  pieces: Piece[],
  lookup: (reference: Reference) => string | undefined,
  handlers: Handlers,
): string {
  const steps = evaluation(pieces, handlers);
  let step = steps.next();
  while (!step.done) step = steps.next(lookup(step.value));
  return step.value;
}

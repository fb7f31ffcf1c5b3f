/** From layers of stored values to the text that a program gets. Nothing is ever run. */
import { EnvyError } from "../../base/errors";
import { MAX_VALUE_BYTES } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import { hasReferences, type Value } from "../../base/value";
import { type Evaluation, evaluation, type Lookup } from "./evaluate";
import { parseReferences, type Reference } from "./syntax";

const MAX_TOTAL_BYTES = 64 * 1024 * 1024;

export type ValueLayer = ReadonlyMap<string, Value>;

/** A key whose value is being worked out. It waits for the next one in the list. */
interface Waiting {
  key: string;
  layer: number;
  steps: Evaluation;
}

/** Why a value cannot be resolved. `keys` are those at fault. */
export class UnresolvedError extends EnvyError {
  readonly fault: "missing" | "cycle" | "limit";
  readonly keys: string[];

  constructor(fault: UnresolvedError["fault"], keys: string[], message: string, hint: string) {
    super(fault === "missing" ? "NOT_FOUND" : "INVALID", message, hint);
    this.fault = fault;
    this.keys = keys;
  }
}

function missing(key: string, { name, bare }: Reference, isEmpty: boolean): UnresolvedError {
  const message = `${key}: refers to ${bare ? "a variable that" : `${name}, which`} is ${isEmpty ? "empty" : "not set"}`;
  const hint = bare
    ? `set that variable; or, if the $ is only part of the value, \`envy set ${shellWord(key)}\` stores it as plain text`
    : `store it with \`envy set ${name}\`, set it in your shell, or give the reference a default, as in \${${name}:-}`;
  return new UnresolvedError("missing", [key], message, hint);
}

function cycle(waiting: Waiting[]): UnresolvedError {
  const keys = [...new Set(waiting.map(({ key }) => key))];
  const hint = "give one of them a plain value, with `envy set` or `envy edit`";
  return new UnresolvedError("cycle", keys, `${listed(keys)}: refer to each other in a circle`, hint);
}

function pastLimit(waiting: Waiting[], why: string): UnresolvedError {
  const keys = [...new Set([waiting[0], waiting.at(-1)].map((one) => (one as Waiting).key))];
  return new UnresolvedError(
    "limit",
    keys,
    `${listed(keys)}: the references make ${why}`,
    "use fewer references there",
  );
}

/**
 * A name is looked up in the layers, of which the later wins, and then `outside`. A key that refers to itself, as in
 * `PATH=${PATH}:bin`, gets the value from the layers below its own.
 */
export class Resolver {
  readonly #layers: ValueLayer[];
  readonly #outside: Lookup;
  /** For each layer and key: its result, why it has none, or its place in the list of waiting keys. */
  readonly #states: Map<string, string | Error | number>[];
  #total = 0;

  constructor(layers: ValueLayer[], outside: Lookup) {
    this.#layers = layers;
    this.#outside = outside;
    this.#states = layers.map(() => new Map());
  }

  /**
   * The value of a key in the layers under number `below`, or else outside. Throws an UnresolvedError. Keys wait in a
   * list and not on the call stack, so a chain may have any length, whichever of its keys is asked for first.
   */
  get(key: string, below: number = this.#layers.length): string | undefined {
    const waiting: Waiting[] = [];
    try {
      let value = this.#find(key, below, waiting);
      for (let last = waiting.at(-1); last; last = waiting.at(-1)) {
        const step = last.steps.next(value);
        if (step.done) value = this.#finish(step.value, waiting);
        else
          value = this.#find(step.value.name, step.value.name === last.key ? last.layer : this.#layers.length, waiting);
      }
      return value;
    } catch (error) {
      for (const one of waiting) this.#states[one.layer]?.set(one.key, error as Error);
      throw error;
    }
  }

  /** Gives the value if it is known, and otherwise adds the key to `waiting`. */
  #find(key: string, below: number, waiting: Waiting[]): string | undefined {
    const layer = this.#layers.findLastIndex((values, i) => i < below && values.has(key));
    const value = this.#layers[layer]?.get(key);
    if (!hasReferences(value)) return value ?? this.#outside(key);
    const state = this.#states[layer]?.get(key);
    if (typeof state === "string") return state;
    if (state !== undefined) throw typeof state === "number" ? cycle(waiting.slice(state)) : state;
    const steps = evaluation(parseReferences(value.references), {
      onMissing: (reference, isEmpty) => {
        throw missing(key, reference, isEmpty);
      },
      onTooLarge: () => {
        throw pastLimit(waiting, "a value larger than 4 MiB");
      },
    });
    this.#states[layer]?.set(key, waiting.push({ key, layer, steps }) - 1);
    return undefined;
  }

  /** Takes the last key off the list, with this result. */
  #finish(text: string, waiting: Waiting[]): string {
    const bytes = Buffer.byteLength(text);
    if (bytes > MAX_VALUE_BYTES) throw pastLimit(waiting, "a value larger than 4 MiB");
    this.#total += bytes;
    if (this.#total > MAX_TOTAL_BYTES) throw pastLimit(waiting, "the values larger than 64 MiB in all");
    const { key, layer } = waiting.pop() as Waiting;
    this.#states[layer]?.set(key, text);
    return text;
  }
}

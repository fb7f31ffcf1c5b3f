/** From layers of stored values to the text that a program gets. Nothing is ever run. */
import { EnvyError } from "../../base/errors";
import { MAX_VALUE_BYTES } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import { hasReferences, type Value, type WithReferences } from "../../base/value";
import { type Piece, parseReferences, type Reference } from "./syntax";

/** How many references may wait for one another, defaults within defaults included. */
const MAX_CHAIN = 500;
const MAX_TOTAL_BYTES = 64 * 1024 * 1024;

export type ValueLayer = ReadonlyMap<string, Value>;

/** A key, and the layer that has it. */
interface Holder {
  key: string;
  layer: number;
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

/**
 * A name is looked up in the layers, of which the later wins, and then `outside`. A key that refers to itself, as in
 * `PATH=${PATH}:bin`, gets what it hides.
 */
export class Resolver {
  readonly #layers: ValueLayer[];
  readonly #outside: (name: string) => string | undefined;
  readonly #resolved: Map<string, string>[];
  readonly #waiting: Holder[] = [];
  #depth = 0;
  #total = 0;

  constructor(layers: ValueLayer[], outside: (name: string) => string | undefined) {
    this.#layers = layers;
    this.#outside = outside;
    this.#resolved = layers.map(() => new Map());
  }

  /** The value of a key in the layers under number `below`, or else outside. Throws an UnresolvedError. */
  get(key: string, below: number = this.#layers.length): string | undefined {
    for (let layer = below - 1; layer >= 0; layer--) {
      const value = this.#layers[layer]?.get(key);
      if (value === undefined) continue;
      return hasReferences(value) ? (this.#resolved[layer]?.get(key) ?? this.#resolve({ key, layer }, value)) : value;
    }
    return this.#outside(key);
  }

  #resolve(holder: Holder, { references }: WithReferences): string {
    const start = this.#waiting.findIndex(({ key, layer }) => key === holder.key && layer === holder.layer);
    if (start >= 0) {
      const keys = [...new Set(this.#waiting.slice(start).map(({ key }) => key))];
      const message = `${listed(keys)}: refer to each other in a circle`;
      throw new UnresolvedError(
        "cycle",
        keys,
        message,
        "give one of them a plain value, with `envy set` or `envy edit`",
      );
    }
    this.#waiting.push(holder);
    try {
      const text = this.#join(holder, parseReferences(references));
      const bytes = Buffer.byteLength(text);
      if (bytes > MAX_VALUE_BYTES) throw this.#pastLimit("make a value larger than 4 MiB");
      this.#total += bytes;
      if (this.#total > MAX_TOTAL_BYTES) throw this.#pastLimit("make the values larger than 64 MiB in all");
      this.#resolved[holder.layer]?.set(holder.key, text);
      return text;
    } finally {
      this.#waiting.pop();
    }
  }

  #pastLimit(why: string): UnresolvedError {
    const keys = [...new Set([this.#waiting[0], this.#waiting.at(-1)].map((holder) => (holder as Holder).key))];
    return new UnresolvedError("limit", keys, `${listed(keys)}: the references ${why}`, "use fewer references there");
  }

  #join(holder: Holder, pieces: Piece[]): string {
    if (this.#depth >= MAX_CHAIN) throw this.#pastLimit(`form a chain of more than ${MAX_CHAIN}`);
    this.#depth++;
    try {
      let text = "";
      for (const piece of pieces) {
        text += typeof piece === "string" ? piece : this.#follow(holder, piece);
        if (text.length > MAX_VALUE_BYTES) throw this.#pastLimit("make a value larger than 4 MiB");
      }
      return text;
    } finally {
      this.#depth--;
    }
  }

  #follow(holder: Holder, reference: Reference): string {
    const { name, operator = "?", word = [] } = reference;
    const value = this.get(name, name === holder.key ? holder.layer : undefined);
    const isAbsent = operator.startsWith(":") ? !value : value === undefined;
    if (operator.endsWith("+")) return isAbsent ? "" : this.#join(holder, word);
    if (!isAbsent) return value as string;
    if (operator.endsWith("-")) return this.#join(holder, word);
    throw missing(holder.key, reference, value === "");
  }
}

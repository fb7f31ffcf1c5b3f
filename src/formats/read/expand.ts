/** `import --expand`: resolving a file's references once, line by line. */
import type { Variables } from "../../base/names";
import { evaluate, type Lookup } from "../references/evaluate";
import { type Grammar, type Piece, parseReferences, type Reference } from "../references/syntax";
import { ESCAPES, type WrittenValue } from "./dotenv-quotes";
import { type AssignmentAt, lineError, tooDeep, tooLarge } from "./parsed";

const MAX_REFERENCES = 1_000_000;
const BRACED = /\$\{([A-Za-z_]\w*)(?:(:?[-+?=])|\})/y;

/** Neither the name nor the word is ever shown: in `pa$sword` it is the rest of the secret. */
function missing({ line, key }: AssignmentAt, { name, operator }: Reference, isEmpty: boolean): Error {
  if (name.startsWith("~")) {
    return lineError(line, `${key}: the directory that ~ stands for is not known`, "write the path in full");
  }
  if (!operator) {
    const hint = "set it, give a default with ${VAR:-default}, or put the value in single quotes";
    return lineError(line, `${key}: refers to a variable that is not set`, hint);
  }
  const why = `requires a variable that is ${isEmpty ? "empty" : "not set"}`;
  return lineError(line, `${key}: ${why}`, "set the one that is named before the ? on that line");
}

/** The variables that a file's references see: those of its earlier lines, and then the environment's. */
export class Scope {
  readonly #lookup: Lookup;
  /** What `${VAR:=word}` has set, with the value that it replaced. */
  readonly #assigned = new Map<string, { over: string | undefined; value: string }>();
  #references = 0;

  constructor(earlier: Variables, environment: Lookup) {
    this.#lookup = (name) => earlier.get(name) ?? environment(name);
  }

  get(name: string): string | undefined {
    const value = this.#lookup(name);
    const assigned = this.#assigned.get(name);
    return assigned && assigned.over === value ? assigned.value : value;
  }

  /** Unlike a stored reference, one in a file may have the operator `=`, and its name has no dots. */
  grammarAt({ line, key }: AssignmentAt, escapes: Grammar["escapes"] = {}): Grammar {
    const hint = "the forms are ${VAR} and ${VAR:-word}, with any of :- - :+ + :? ? := =";
    return {
      braced: BRACED,
      escapes,
      malformed: () => lineError(line, `${key}: a \${…} is not of the form \${VAR} or \${VAR:-default}`, hint),
      tooDeep: () => tooDeep(line),
      count: () => {
        if (++this.#references > MAX_REFERENCES) throw lineError(line, "more than a million references");
      },
    };
  }

  /** A shell's `~` and `~user` come as references with those names. Only the first can be resolved. */
  resolve(pieces: Piece[], position: AssignmentAt): string {
    const lookup = ({ name }: Reference): string | undefined =>
      name.startsWith("~") ? (name === "~" ? this.get("HOME") : undefined) : this.get(name);
    return evaluate(pieces, lookup, {
      onMissing: (reference, isEmpty) => {
        throw missing(position, reference, isEmpty);
      },
      onTooLarge: () => {
        throw tooLarge(position.line, position.key);
      },
      onAssigned: (name, value) => this.#assigned.set(name, { over: this.#lookup(name), value }),
    });
  }

  /** A dotenv value in double quotes or none. Its escapes are read in the same pass, so that nothing is read twice. */
  expand({ source, quote, value }: WrittenValue, position: AssignmentAt): string {
    const grammar = this.grammarAt(position, quote ? ESCAPES : { $: "$" });
    return value ?? this.resolve(parseReferences(source, grammar), position);
  }
}

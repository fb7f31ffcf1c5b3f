/** `$VAR`, `${VAR}` and `${VAR:-default}` with its kin, as in a POSIX shell. Nothing here runs a command. */
import { MAX_VALUE_BYTES, type Variables } from "../../base/names";
import { Cursor } from "./lines";
import { lineError, MAX_DEPTH, tooDeep, tooLarge } from "./parsed";

export type Lookup = (name: string) => string | undefined;

const NAME = /[A-Za-z_]\w*/y;
const OPERATOR = /:?[-+?=]/y;
const PLAIN = /[^$\\}]+/y;
const MAX_REFERENCES = 1_000_000;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };

/** What a backslash and `next` stand for between double quotes. Any other backslash is just a backslash. */
export function unescaped(next: string | undefined): string | undefined {
  return ESCAPES[next ?? ""];
}

/** The assignment that is being read, for messages. */
export interface AssignmentAt {
  line: number;
  key: string;
}

export function malformed({ line, key }: AssignmentAt): Error {
  const hint = "the forms are ${VAR} and ${VAR:-word}, with any of :- - :+ + :? ? := =";
  return lineError(line, `${key}: a \${…} is not of the form \${VAR} or \${VAR:-default}`, hint);
}

/** The variables that a file's references see: those of its earlier lines, and then the environment's. */
export class Scope {
  readonly #lookup: Lookup;
  /** What `${VAR:=word}` has set, with the value that it replaced. */
  readonly #assigned = new Map<string, { over: string | undefined; value: string }>();
  #references = 0;
  #depth = 0;

  constructor(earlier: Variables, environment: Lookup) {
    this.#lookup = (name) => earlier.get(name) ?? environment(name);
  }

  get(name: string): string | undefined {
    const value = this.#lookup(name);
    const assigned = this.#assigned.get(name);
    return assigned && assigned.over === value ? assigned.value : value;
  }

  /**
   * Reads what follows a `$`. `word` reads up to and past a closing brace. `used` is false inside a word that is not
   * needed: it is read, but an unset variable there is no error.
   */
  reference(cursor: Cursor, position: AssignmentAt, used: boolean, word: (used: boolean) => string): string {
    if (++this.#references > MAX_REFERENCES) throw lineError(position.line, "more than a million references");
    const braced = cursor.next === "{";
    if (braced) cursor.at++;
    const name = cursor.take(NAME);
    if (name === undefined) {
      if (braced) throw malformed(position);
      return "$";
    }
    const value = used ? this.get(name) : "";
    const operator = braced ? cursor.take(OPERATOR) : undefined;
    // Neither the name nor the word is ever shown: in `pa$sword` it is the rest of the secret.
    if (operator === undefined) {
      if (braced && cursor.text[cursor.at++] !== "}") throw malformed(position);
      if (value !== undefined) return value;
      const hint = "set it, give a default with ${VAR:-default}, or put the value in single quotes";
      throw lineError(position.line, `${position.key}: refers to a variable that is not set`, hint);
    }
    const sign = operator.at(-1);
    const missing = operator.length > 1 ? !value : value === undefined;
    const needed = used && missing === (sign !== "+");
    if (needed && sign === "?") {
      const why = `requires a variable that is ${value === undefined ? "not set" : "empty"}`;
      throw lineError(position.line, `${position.key}: ${why}`, "set the one that is named before the ? on that line");
    }
    if (++this.#depth > MAX_DEPTH) throw tooDeep(position.line);
    const given = word(needed);
    this.#depth--;
    if (needed && sign === "=") this.#assigned.set(name, { over: this.#lookup(name), value: given });
    return needed ? given : (value ?? "");
  }
}

/** Resolves the references in one dotenv value, and its escapes in the same pass, so that neither is read twice. */
export function expand(source: string, quoted: boolean, scope: Scope, position: AssignmentAt): string {
  const cursor = new Cursor(source);
  const word = (used: boolean): string => run(true, used);
  const run = (inBraces: boolean, used: boolean): string => {
    let result = cursor.take(PLAIN) ?? "";
    while (cursor.at < source.length) {
      const character = source[cursor.at++] as string;
      if (character === "}" && inBraces) return result;
      const escaped = character === "\\" && (quoted || cursor.next === "$") ? unescaped(cursor.next) : undefined;
      if (escaped !== undefined) cursor.at++;
      result += escaped ?? (character === "$" ? scope.reference(cursor, position, used, word) : character);
      result += cursor.take(PLAIN) ?? "";
      if (result.length > MAX_VALUE_BYTES) throw tooLarge(position.line, position.key);
    }
    if (inBraces) throw malformed(position);
    return result;
  };
  return run(false, true);
}

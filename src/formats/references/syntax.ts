/**
 * The text of a value that has references: `$NAME`, `${NAME}` and `${NAME:-word}` with its kin, as in a POSIX shell.
 * A backslash makes `$`, `}` or a backslash plain, and is itself plain before anything else.
 */
import { EnvyError } from "../../base/errors";
import { hasReferences, type Value } from "../../base/value";
import { Cursor, matchAt } from "../read/lines";

export type Operator = ":-" | "-" | ":+" | "+" | ":?" | "?" | ":=" | "=";

export interface Reference {
  name: string;
  /** Written without braces. In `pa$sword` that name is the rest of a secret, so no message shows it. */
  bare?: boolean;
  operator?: Operator;
  /** What follows the operator. */
  word?: Piece[];
}

export type Piece = string | Reference;

const MAX_NESTING = 64;
const MAX_REFERENCES = 10_000;

const PLAIN = /[^$\\}]+/y;
const BARE = /\$([A-Za-z_]\w*)/y;

/** What differs between a stored value and a file that is read with `--expand`. */
export interface Grammar {
  /** Matches `${NAME}`, or `${NAME` and an operator. It captures the name and the operator. */
  braced: RegExp;
  /** What a backslash makes of the character after it. */
  escapes: Record<string, string>;
  malformed(isUnclosed?: boolean): Error;
  tooDeep(): Error;
  /** Called for each reference. Throws if there are too many. */
  count(): void;
}

function invalid(why: string): EnvyError {
  const hint = "the forms are ${NAME} and ${NAME:-word}, with any of :- - :+ + :? ?, and \\$ is a plain $";
  return new EnvyError("INVALID", why, hint);
}

/** The grammar of one stored value, or of one that is written with other escapes. */
export function storedGrammar(escapes: Grammar["escapes"] = { $: "$", "\\": "\\", "}": "}" }): Grammar {
  let references = 0;
  return {
    braced: /\$\{([A-Za-z_][\w.]*)(?:(:?[-+?])|\})/y,
    escapes,
    malformed: (isUnclosed) =>
      invalid(isUnclosed ? "a ${ has no closing }" : "a ${…} is not of the form ${NAME} or ${NAME:-default}"),
    tooDeep: () => invalid(`its references are nested more than ${MAX_NESTING} levels deep`),
    count: () => {
      if (++references > MAX_REFERENCES) throw invalid("the value has more than 10,000 references");
    },
  };
}

export function append(pieces: Piece[], piece: Piece): void {
  const last = pieces.at(-1);
  if (typeof piece === "string" && typeof last === "string") pieces[pieces.length - 1] = last + piece;
  else if (piece !== "") pieces.push(piece);
}

/** The reference at the cursor, if one starts there. `readWord` reads from after an operator to past the `}`. */
export function readReference(
  cursor: Cursor,
  grammar: Grammar,
  depth: number,
  readWord: () => Piece[],
): Reference | undefined {
  const bare = matchAt(BARE, cursor.text, cursor.at);
  const [start = "", name, operator] = bare ?? matchAt(grammar.braced, cursor.text, cursor.at) ?? [];
  if (name === undefined) {
    if (cursor.text.startsWith("${", cursor.at)) throw grammar.malformed();
    return undefined;
  }
  cursor.at += start.length;
  grammar.count();
  if (!operator) return bare ? { name, bare: true } : { name };
  if (depth >= MAX_NESTING) throw grammar.tooDeep();
  return { name, operator: operator as Operator, word: readWord() };
}

/** Throws INVALID, without quoting the text. */
export function parseReferences(text: string, grammar: Grammar = storedGrammar()): Piece[] {
  const cursor = new Cursor(text);
  const character = (): string => {
    const escaped = cursor.next === "\\" ? grammar.escapes[text[cursor.at + 1] ?? ""] : undefined;
    cursor.at += escaped ? 2 : 1;
    return escaped ?? (text[cursor.at - 1] as string);
  };
  const sequence = (depth: number): Piece[] => {
    const pieces: Piece[] = [];
    const readWord = (): Piece[] => sequence(depth + 1);
    while (cursor.at < text.length) {
      if (depth > 0 && cursor.take(/\}/y)) return pieces;
      append(pieces, cursor.take(PLAIN) ?? readReference(cursor, grammar, depth, readWord) ?? character());
    }
    if (depth > 0) throw grammar.malformed(true);
    return pieces;
  };
  return sequence(0);
}

/** Escapes only what would otherwise be read differently. */
function formatPieces(given: Piece[], inBraces: boolean): string {
  const pieces: Piece[] = [];
  for (const piece of given) append(pieces, piece);
  const written = pieces.map((piece, i) => {
    const next = pieces[i + 1];
    if (typeof piece === "string") {
      const escaped = piece.replace(inBraces ? /[$}]|\\(?=[$\\}])/g : /\$|\\(?=[$\\}])/g, "\\$&");
      return piece.endsWith("\\") && (next || inBraces) ? `${escaped}\\` : escaped;
    }
    const { name, bare, operator, word = [] } = piece;
    if (operator) return `\${${name}${operator}${formatPieces(word, true)}}`;
    return bare && !(typeof next === "string" && /^\w/.test(next)) ? `$${name}` : `\${${name}}`;
  });
  return written.join("");
}

/** The value that these pieces make. Without a reference among them, it is plain text. */
export function valueFrom(pieces: Piece[]): Value {
  return pieces.every((piece) => typeof piece === "string")
    ? pieces.join("")
    : { references: formatPieces(pieces, false) };
}

export function piecesOf(value: Value): Piece[] {
  return hasReferences(value) ? parseReferences(value.references) : [value];
}

/** Every reference, also those in a default. */
export function referencesIn(pieces: Piece[]): Reference[] {
  return pieces.flatMap((piece) => (typeof piece === "string" ? [] : [piece, ...referencesIn(piece.word ?? [])]));
}

/** Every name that a value may read. */
export function namesIn(value: Value): string[] {
  return [...new Set(referencesIn(piecesOf(value)).map(({ name }) => name))];
}

/** Whether a reference can have this name. */
export function isReferable(name: string): boolean {
  return /^[A-Za-z_][\w.]*$/.test(name);
}

/** The value with each of its references changed, also those in a default. */
export function withReferences(value: Value, change: (reference: Reference) => Reference): Value {
  const all = (pieces: Piece[]): Piece[] =>
    pieces.map((piece) => (typeof piece === "string" ? piece : change({ ...piece, word: all(piece.word ?? []) })));
  return valueFrom(all(piecesOf(value)));
}

/** The value with each reference to `from` turned into one to `to`. A name with a dot needs braces. */
export function withNameReplaced(value: Value, from: string, to: string): Value {
  return withReferences(value, (one) =>
    one.name === from ? { ...one, name: to, bare: one.bare && !to.includes(".") } : one,
  );
}

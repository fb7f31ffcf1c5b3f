/**
 * The text of a value that has references: `$NAME`, `${NAME}` and `${NAME:-word}` with its kin, as in a POSIX shell.
 * A backslash makes `$`, `}` or a backslash plain, and is itself plain before anything else.
 */
import { EnvyError } from "../../base/errors";
import { hasReferences, type Value } from "../../base/value";

export type Operator = ":-" | "-" | ":+" | "+" | ":?" | "?";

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
const ESCAPE = /\\([$\\}])/y;
const BARE = /\$([A-Za-z_]\w*)/y;
const BRACED = /\$\{([A-Za-z_][\w.]*)(?:(:?[-+?])|\})/y;

function invalid(why: string): EnvyError {
  const hint = "the forms are ${NAME} and ${NAME:-word}, with any of :- - :+ + :? ?, and \\$ is a plain $";
  return new EnvyError("INVALID", why, hint);
}

function append(pieces: Piece[], piece: Piece): void {
  const last = pieces.at(-1);
  if (typeof piece === "string" && typeof last === "string") pieces[pieces.length - 1] = last + piece;
  else if (piece !== "") pieces.push(piece);
}

/** Throws INVALID, without quoting the text. */
export function parseReferences(text: string): Piece[] {
  let [at, references] = [0, 0];
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const reference = (depth: number): Reference | undefined => {
    const bare = take(BARE);
    const [, name, operator] = bare ?? take(BRACED) ?? [];
    if (name === undefined) {
      if (text.startsWith("${", at)) throw invalid("a ${…} is not of the form ${NAME} or ${NAME:-default}");
      return undefined;
    }
    if (++references > MAX_REFERENCES) throw invalid("the value has more than 10,000 references");
    if (!operator) return bare ? { name, bare: true } : { name };
    if (depth >= MAX_NESTING) throw invalid(`its references are nested more than ${MAX_NESTING} levels deep`);
    return { name, operator: operator as Operator, word: sequence(depth + 1) };
  };
  const sequence = (depth: number): Piece[] => {
    const pieces: Piece[] = [];
    while (at < text.length) {
      if (depth > 0 && text[at] === "}") {
        at++;
        return pieces;
      }
      append(pieces, take(PLAIN)?.[0] ?? take(ESCAPE)?.[1] ?? reference(depth) ?? (text[at++] as string));
    }
    if (depth > 0) throw invalid("a ${ has no closing }");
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

/** Every name that a value may read, also in a default. */
export function namesIn(value: Value): string[] {
  const names = (pieces: Piece[]): string[] =>
    pieces.flatMap((piece) => (typeof piece === "string" ? [] : [piece.name, ...names(piece.word ?? [])]));
  return [...new Set(names(piecesOf(value)))];
}

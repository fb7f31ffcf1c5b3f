/** Writing one value so that a loader reads it back. */
import { EnvyError } from "../../base/errors";
import { hasReferences, sameValue, type Value } from "../../base/value";
import { type Piece, piecesOf, type Reference, valueFrom } from "../../formats/references/syntax";
import { PLAIN, quoteDotenv } from "../../formats/write/dotenv";
import { DIALECTS, type Dialect } from "../loaders/dialects";
import { type Reading, readFile, readingOf } from "../loaders/read";
import type { Loader } from "../loaders/table";

const NEEDS_NO_QUOTES = /^[\w@%+=:,./${}-]*$/;

/** Between these quotes, with each character escaped for which `escapes` has a way. */
function written(pieces: Piece[], quote: string, escapes: Record<string, string>): string {
  const ways = new Map(Object.entries(escapes).map(([escaped, character]) => [character, escaped]));
  const render = (piece: Piece): string => {
    if (typeof piece === "string") return piece.replace(/[\p{Cc}$\\"]/gu, (found) => ways.get(found) ?? found);
    const { name, bare, operator = "", word = [] } = piece;
    return bare ? `$${name}` : `\${${name}${operator}${word.map(render).join("")}}`;
  };
  return quote + pieces.map(render).join("") + quote;
}

/** The plainest first. */
function candidates(value: Value, { escapes }: Dialect): string[] {
  const pieces = piecesOf(value);
  const between = (quote: string): string[] => {
    const all = escapes[quote];
    const few = Object.entries(all ?? {}).filter(([, character]) => /[$"\n\r]/.test(character));
    return all ? [Object.fromEntries(few), all, {}].map((some) => written(pieces, quote, some)) : [];
  };
  const bare = between("");
  const isNeat = (text: string): boolean => hasReferences(value) && NEEDS_NO_QUOTES.test(text);
  const quotes = hasReferences(value) || value.includes("\n") ? ['"', "'", "`"] : ["'", '"', "`"];
  return [...new Set([...bare.filter(isNeat), ...quotes.flatMap(between), ...bare])];
}

async function readsBack(spelling: string, value: Value, reading: Reading): Promise<boolean> {
  try {
    // A spelling that leaves a quote open would swallow the second line.
    const { entries } = await readFile(".env", Buffer.from(`A=${spelling}\nB='"\`'\n`), reading);
    const entry = entries.get("A");
    const isWhole = entries.size === 2 && entries.get("B")?.sure === true;
    return isWhole && entry?.sure === true && sameValue(valueFrom(entry.pieces), value);
  } catch (error) {
    if (error instanceof EnvyError) return false;
    throw error;
  }
}

/** Resolves to undefined if envy knows no spelling that this loader is sure to read as `value`. */
export async function spellingFor(value: Value, loader: Loader): Promise<string | undefined> {
  if (!hasReferences(value) && PLAIN.test(value)) return value;
  const reading = readingOf(loader, loader.dialect ? undefined : () => undefined);
  const { dialect = DIALECTS.envy } = reading;
  const usual = dialect === DIALECTS.envy && !hasReferences(value) ? [quoteDotenv(value)] : [];
  for (const spelling of [...usual, ...candidates(value, dialect)]) {
    if (await readsBack(spelling, value, reading)) return spelling;
  }
  return undefined;
}

/**
 * Ways to write a value's references that may give the same result, for loaders that lack an operator. `init` adds
 * defaults for names that it does not store, and the first form takes those away again. `isInFile` says that a file
 * which stayed sets a name.
 */
export function formsOf(value: Value, isInFile: (name: string) => boolean): Value[] {
  if (!hasReferences(value)) return [value];
  const changed = (change: (reference: Reference) => Reference): Value => {
    const all = (pieces: Piece[]): Piece[] =>
      pieces.map((piece) =>
        typeof piece === "string" ? piece : change({ ...piece, word: piece.word && all(piece.word) }),
      );
    return valueFrom(all(piecesOf(value)));
  };
  const isAdded = ({ name, operator, word = [] }: Reference): boolean =>
    Boolean(operator?.endsWith("-")) && (word.length === 0 || (operator === "-" && isInFile(name)));
  const forms = [
    changed((one) => (isAdded(one) ? { name: one.name } : one)),
    value,
    changed((one) => (isAdded(one) ? { name: one.name } : { ...one, bare: false })),
    changed((one) => (one.operator === "-" ? { ...one, operator: ":-" } : one)),
    changed(({ name }) => ({ name })),
  ];
  return forms.filter((form, i) => forms.findIndex((other) => sameValue(form, other)) === i);
}

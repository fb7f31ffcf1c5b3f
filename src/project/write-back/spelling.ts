/** Writing one value so that a loader reads it back. */

import { unlessRefused } from "../../base/errors";
import { hasReferences, sameValue, type Value } from "../../base/value";
import { piecesOf, type Reference, valueFrom, withReferences } from "../../formats/references/syntax";
import { formatWith, PLAIN, quoteDotenv } from "../../formats/write/dotenv";
import { DIALECTS, type Dialect } from "../loaders/dialects";
import { type Reading, readFile, readingOf } from "../loaders/read";
import type { Loader } from "../loaders/table";

const NEEDS_NO_QUOTES = /^[\w@%+=:,./${}-]*$/;

/** Between these quotes, with each character escaped for which `escapes` has a way. */
function quoted(value: Value, quote: string, escapes: Record<string, string>): string {
  const ways = new Map(Object.entries(escapes).map(([escaped, character]) => [character, escaped]));
  const escapeText = (text: string): string => text.replace(/[\p{Cc}$\\"]/gu, (found) => ways.get(found) ?? found);
  return quote + formatWith(piecesOf(value), escapeText) + quote;
}

/** The plainest first. */
function candidates(value: Value, { escapes, references }: Dialect): string[] {
  // python-dotenv, for one, writes `:-` for what a shell means by `-`.
  const written = withReferences(value, (reference) => {
    const same = Object.entries(references?.operators ?? {}).find(([, meaning]) => meaning === reference.operator);
    return { ...reference, operator: (same?.[0] as Reference["operator"]) ?? reference.operator };
  });
  const between = (quote: string): string[] => {
    const all = escapes[quote];
    const few = Object.entries(all ?? {}).filter(([, character]) => /[$"\n\r]/.test(character));
    return all ? [Object.fromEntries(few), all, {}].map((some) => quoted(written, quote, some)) : [];
  };
  const bare = between("");
  const isNeat = (text: string): boolean => hasReferences(value) && NEEDS_NO_QUOTES.test(text);
  const quotes = hasReferences(value) || value.includes("\n") ? ['"', "'", "`"] : ["'", '"', "`"];
  return [...new Set([...bare.filter(isNeat), ...quotes.flatMap(between), ...bare])];
}

/** Whether the loader reads this spelling as the value: surely, or only as far as envy can tell. */
async function readsBack(spelling: string, value: Value, reading: Reading): Promise<"surely" | "probably" | undefined> {
  // A spelling that leaves a quote open would swallow the second line.
  const file = await unlessRefused(() => readFile(".env", Buffer.from(`_A=${spelling}\n_B='"\`'\n`), reading));
  const [entry, next] = [file?.entries.get("_A"), file?.entries.get("_B")];
  if (file?.entries.size !== 2 || !entry || !next?.sure || !sameValue(valueFrom(entry.pieces), value)) return undefined;
  return entry.sure ? "surely" : "probably";
}

/** How the files of this loader are read. Where it is not known, envy's own rules are the best guess. */
export function readingFor(loader: Loader): Reading {
  return readingOf(loader, loader.dialect ? undefined : () => undefined);
}

/** Resolves to undefined if envy knows no spelling that this loader reads as `stored` with that certainty. */
export async function spellingFor(
  stored: Value,
  loader: Loader,
  certainty: "surely" | "probably" = "surely",
): Promise<string | undefined> {
  if (!hasReferences(stored) && PLAIN.test(stored)) return stored;
  const reading = readingFor(loader);
  const { dialect = DIALECTS.envy } = reading;
  // `init` adds an empty default to a name that may not be set. Loaders need none, and some have no defaults.
  const value = withReferences(stored, ({ name, bare, operator, word = [] }) =>
    operator?.endsWith("-") && word.length === 0
      ? { name }
      : { name, operator, word, bare: bare && !dialect.references?.needsBraces },
  );
  const usual = dialect === DIALECTS.envy && !hasReferences(value) ? [quoteDotenv(value)] : [];
  for (const spelling of [...usual, ...candidates(value, dialect)]) {
    if ((await readsBack(spelling, value, reading)) === certainty) return spelling;
  }
  return undefined;
}

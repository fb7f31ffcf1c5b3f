/** Writing dotenv text that envy reads back exactly, and the `dotenv` package too wherever it can express the value. */
import { sorted, type Variables } from "../../base/names";
import { hasReferences, type Value } from "../../base/value";
import { NO_VARIABLES } from "../read/parsed";
import { DOTENV_KEY } from "../read/statements";
import { type Piece, piecesOf } from "../references/syntax";
import { cannotHold } from "./cannot-hold";

/** Values that need no quotes. */
export const PLAIN = /^[\w@%+=:,./-]*$/;
const ESCAPED: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** On one line, with everything escaped that envy's reader gives a meaning to. */
export function fullyEscaped(value: string): string {
  return `"${value.replace(/["\\$\n\r\t]/g, (character) => ESCAPED[character] ?? `\\${character}`)}"`;
}

/** The plainest spelling that both readers agree on. */
export function quoteDotenv(value: string): string {
  if (PLAIN.test(value)) return value;
  // The package takes a final backslash as escaping the quote, and a raw CR as a line end.
  const literal = !value.endsWith("\\") && !value.includes("\r");
  if (literal && !value.includes("'")) return `'${value}'`;
  // Its only escapes are \n and \r.
  const doubleQuoted = /"|\\([nrt\\$\n\r]|$)/.test(value)
    ? undefined
    : `"${value.replace(/[\n\r]/g, (character) => ESCAPED[character] as string)}"`;
  if (doubleQuoted && !value.includes("$")) return doubleQuoted;
  if (literal && !value.includes("`")) return `\`${value}\``;
  if (doubleQuoted) return doubleQuoted;
  if (!/^[\s"'`]|[#\n\r\u2028\u2029]|\s$/.test(value)) return value;
  // The quote in the comment stops the package from looking for a closing one on later lines.
  for (const quote of ["'", "`"]) {
    if (!value.includes(quote) && !value.includes("\r")) return `${quote}${value}${quote} # the ${quote} ends it`;
  }
  return fullyEscaped(value);
}

/** A value's pieces as one text. `escapeText` writes the plain parts. */
export function formatWith(pieces: Piece[], escapeText: (text: string) => string): string {
  const format = (piece: Piece): string => {
    if (typeof piece === "string") return escapeText(piece);
    const { name, bare, operator = "", word = [] } = piece;
    return bare ? `$${name}` : `\${${name}${operator}${word.map(format).join("")}}`;
  };
  return pieces.map(format).join("");
}

/** A stored value as `init --expand` reads it back. */
export function spellDotenv(value: Value): string {
  if (!hasReferences(value)) return quoteDotenv(value);
  return `"${formatWith(piecesOf(value), (text) => fullyEscaped(text).slice(1, -1))}"`;
}

export function formatDotenv(variables: Variables): string {
  if (variables.size === 0) return `${NO_VARIABLES}\n`;
  const lines = sorted(variables).map(([key, value]) => {
    if (!DOTENV_KEY.test(key)) throw cannotHold("dotenv", key, "a key with other than letters, digits and _ . -");
    return `${key}=${quoteDotenv(value)}\n`;
  });
  return lines.join("");
}

const [COMPOSE, SYSTEMD, PYTHON, DIRENV] = ["docker compose", "systemd", "python-dotenv", "direnv"];

/** For each way of quoting, what in it a reader takes otherwise. Compose 1 reads as python-dotenv does. */
const PITFALLS: Record<string, [RegExp, ...string[]][]> = {
  "'": [
    [/\\\\|\$\{/, COMPOSE, PYTHON],
    [/\n/, DIRENV],
  ],
  '"': [
    [/\\[nr]/, SYSTEMD],
    [/\\[^nr]|\$/, COMPOSE, SYSTEMD, PYTHON, DIRENV],
  ],
};

/** The other programs that may misread or reject this variable as `formatDotenv` writes it. */
export function dissenters(key: string, value: string): string[] {
  const written = quoteDotenv(value);
  const quote = written[0] as string;
  const pitfalls = written.endsWith(quote) ? PITFALLS[quote] : undefined;
  if (!pitfalls && !PLAIN.test(value)) return [COMPOSE, SYSTEMD, PYTHON, DIRENV];
  const found = (pitfalls ?? []).flatMap(([pattern, ...readers]) => (pattern.test(written) ? readers : []));
  if (!/^[A-Za-z_]\w*$/.test(key) || /[\0\p{Noncharacter_Code_Point}]/u.test(value)) found.push(SYSTEMD);
  if (/[^\w.]/.test(key)) found.push(DIRENV);
  return [...new Set(found)];
}

/** What becomes of a value between the quotes of shells, of languages and of envy's own exports. */
import { unicodeEscape } from "../base/text";

/** No quoting changes these. */
const PLAIN = /^[\w@%+:./-][\w@%+=:./-]*$/;
/** Each quoting is a copy. A larger value is still found by its lines. */
const MAX_QUOTED_LENGTH = 256 * 1024;
const CONTROL = /\p{Cc}/u;
const LETTERS: Record<string, string> = {
  "\x07": "a",
  "\b": "b",
  "\t": "t",
  "\n": "n",
  "\v": "v",
  "\f": "f",
  "\r": "r",
  "\x1b": "E",
};

const hex = (code: number, digits: number): string => code.toString(16).padStart(digits, "0");
const codeOf = (character: string): number => character.codePointAt(0) as number;

function eachByte(character: string, write: (byte: number) => string): string {
  return Array.from(Buffer.from(character), write).join("");
}

const octal = (character: string): string => eachByte(character, (byte) => `\\${byte.toString(8).padStart(3, "0")}`);
const hexBytes = (character: string): string => eachByte(character, (byte) => `\\x${hex(byte, 2)}`);

function pythonCode(character: string): string {
  const code = codeOf(character);
  return code < 0x100 ? `\\x${hex(code, 2)}` : code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
}

/** A backslash and a letter for the control characters that have one of `letters`, and `other` for the rest. */
function escaped(text: string, which: RegExp, letters: string, other: (character: string) => string): string {
  return text.replace(which, (character) => {
    const letter = LETTERS[character];
    return letter && letters.includes(letter) ? `\\${letter}` : other(character);
  });
}

function backslashed(text: string, which: RegExp): string {
  return text.replace(which, "\\$&");
}

/** Quotes at the edges may be shared with the text around the value, or be left out. */
function inner(quoted: string): string {
  return quoted.replace(/^'{1,2}|'{1,2}$/g, "");
}

/** `set -x`, `printf %q` and `export -p` in bash, zsh and dash, and the quoting functions of other languages. */
function shellQuotings(text: string): string[] {
  const cStyle = (source: string, which: RegExp): string => escaped(source, which, "abtnvfrE", octal);
  const cQuoted = backslashed(text, /['\\]/g);
  const bash = backslashed(text, /[ !"$&'()*,;<>?[\\\]^`{|}]|(?<=[:=])~/g);
  const zsh = backslashed(text, /[ "#$&'()*;<>?[\\\]^`{|}]/g).replace(/\p{Cc}/gu, (c) => `$'${cStyle(c, CONTROL)}'`);
  const singleQuoted = text.replaceAll("'", "'\\''");
  return [
    singleQuoted,
    text.replaceAll("'", `'"'"'`),
    inner(text.replace(/'+/g, (run) => `'${"\\'".repeat(run.length)}'`)),
    inner(text.replace(/'+/g, `'"$&"'`)),
    inner(
      singleQuoted.replace(/\p{Cc}+('\\')?/gu, (run, quote = "") => {
        const controls = cStyle(run.slice(0, run.length - quote.length), /./gsu).replaceAll("\\E", "\\033");
        return `'$'${controls}${quote || "''"}`;
      }),
    ),
    backslashed(text, /["$\\`]/g),
    bash,
    zsh,
    backslashed(zsh, /!/g),
    cStyle(cQuoted, /[\p{Cc}\p{Zl}\p{Zp}]/gu),
    // In the C locale.
    cStyle(cQuoted, /[^ -~]/gu),
  ];
}

/** Python's `repr` of text and of bytes and its `ascii`, and Node's `inspect`. Each picks the quote that it needs least. */
function languageQuotings(text: string): string[] {
  const nodeCode = (character: string): string => `\\x${hex(codeOf(character), 2).toUpperCase()}`;
  return [...new Set([backslashed(text, /\\/g), backslashed(text, /['\\]/g)])].flatMap((quoted) => [
    escaped(quoted, /(?! )[\p{C}\p{Z}]/gu, "tnr", pythonCode),
    escaped(quoted, /[^ -~]/gu, "tnr", pythonCode),
    escaped(quoted, /[^ -~]/gu, "tnr", hexBytes),
    escaped(quoted, /\p{Cc}/gu, "btnfr", nodeCode),
  ]);
}

/** `export -q` and `jq -c` print a JSON document without the white space between its tokens. */
function compacted(text: string): string[] {
  if (!/^\s*[{[]/.test(text)) return [];
  const compact = (source: string): string => source.replace(/("[^"\\]*(?:\\.[^"\\]*)*("|$))|\s+/gs, "$1");
  return [compact(text), compact(text.replaceAll("\\n", ""))];
}

/** Those of envy's exports that are like none of the others. */
function exportQuotings(text: string): string[] {
  const onOneLine = (source: string, which = /[\n\r]/g): string => escaped(source, which, "tnr", String);
  const powerShellPiece = ([unit, plain]: string[]): string =>
    plain ? `'${plain.replaceAll("'", "''")}'` : `[char]0x${hex(codeOf(unit as string), 4).toUpperCase()}`;
  return [
    ...compacted(text),
    // dotenv
    onOneLine(text),
    onOneLine(backslashed(text, /["$\\]/g), /[\t\n\r]/g),
    // compose
    onOneLine(backslashed(text, /["\\]/g)).replaceAll("$", () => "${ENVY_UNSET:-$}"),
    // yaml
    JSON.stringify(text)
      .slice(1, -1)
      .replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, unicodeEscape),
    // fish
    backslashed(text, /['\\]/g).replaceAll("\n", "'\\n'"),
    // powershell
    Array.from(text.matchAll(/([ -~]+)|./gs), powerShellPiece)
      .join(", ")
      .replace(/^'|'$/g, ""),
  ];
}

export function quotings(text: string): string[] {
  if (PLAIN.test(text) || text.length > MAX_QUOTED_LENGTH) return [];
  return [...shellQuotings(text), ...languageQuotings(text), ...exportQuotings(text)];
}

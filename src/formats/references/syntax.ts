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
  word?: Part[];
}

export type Part = string | Reference;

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

function append(parts: Part[], part: Part): void {
  const last = parts.at(-1);
  if (typeof part === "string" && typeof last === "string") parts[parts.length - 1] = last + part;
  else if (part !== "") parts.push(part);
}

/** Throws INVALID, without quoting the text. */
export function parseReferences(text: string): Part[] {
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
  const sequence = (depth: number): Part[] => {
    const parts: Part[] = [];
    while (at < text.length) {
      if (depth > 0 && text[at] === "}") {
        at++;
        return parts;
      }
      append(parts, take(PLAIN)?.[0] ?? take(ESCAPE)?.[1] ?? reference(depth) ?? (text[at++] as string));
    }
    if (depth > 0) throw invalid("a ${ has no closing }");
    return parts;
  };
  return sequence(0);
}

/** Escapes only what would otherwise be read differently. */
function formatParts(given: Part[], inBraces: boolean): string {
  const parts: Part[] = [];
  for (const part of given) append(parts, part);
  const written = parts.map((part, i) => {
    const next = parts[i + 1];
    if (typeof part === "string") {
      const escaped = part.replace(inBraces ? /[$}]|\\(?=[$\\}])/g : /\$|\\(?=[$\\}])/g, "\\$&");
      return part.endsWith("\\") && (next || inBraces) ? `${escaped}\\` : escaped;
    }
    const { name, bare, operator, word = [] } = part;
    if (operator) return `\${${name}${operator}${formatParts(word, true)}}`;
    return bare && !(typeof next === "string" && /^\w/.test(next)) ? `$${name}` : `\${${name}}`;
  });
  return written.join("");
}

/** The value that these parts make. Without a reference among them, it is plain text. */
export function valueFrom(parts: Part[]): Value {
  return parts.every((part) => typeof part === "string") ? parts.join("") : { references: formatParts(parts, false) };
}

export function partsOf(value: Value): Part[] {
  return hasReferences(value) ? parseReferences(value.references) : [value];
}

/** Every name that a value may read, also in a default. */
export function namesIn(value: Value): string[] {
  const names = (parts: Part[]): string[] =>
    parts.flatMap((part) => (typeof part === "string" ? [] : [part.name, ...names(part.word ?? [])]));
  return [...new Set(names(partsOf(value)))];
}

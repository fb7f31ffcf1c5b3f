/**
 * The one rule for which lines envy is sure of. Loaders and their versions differ on any other line, in ways that envy
 * does not imitate, so `init` warns that such a line may be read otherwise.
 */
import type { Statement } from "../../formats/read/statements";
import type { Dialect } from "./dialects";

const PLAIN_HEAD = /^[ \t]*(?:export[ \t]+)?[A-Za-z_][\w.]*[ \t]*=$/;
/** `${NAME}`, perhaps with an operator and a word of plain text, or a `$NAME` that has a clear end. */
const PLAIN_REFERENCE = /\$\{(_?[A-Za-z]\w*)(?::?[-+?][^\\{}$"']*)?\}|\$(_?[A-Za-z]\w*)(?![\w$}]|:[-=])/g;

/** In a value whose escapes have been taken out, each `$` must start a plain reference to another key. */
function hasPlainReferences(text: string, key: string, needsBraces: boolean | undefined): boolean {
  const found = [...text.matchAll(PLAIN_REFERENCE)];
  // Some loaders take the start of `$DB_HOST` for a `$DB` in the same value.
  const bare = [...new Set(found.flatMap(([, , name]) => name ?? []))].sort();
  return (
    !text.replace(PLAIN_REFERENCE, "").includes(needsBraces ? "${" : "$") &&
    !found.some(([, braced, name]) => (braced ?? name) === key) &&
    !bare.some((name, i) => bare[i + 1]?.startsWith(name))
  );
}

export function isOrdinary({ key = "", head, written, rest }: Statement, { escapes, references }: Dialect): boolean {
  const { source, quote } = written;
  const known = escapes[quote];
  if (!known || !PLAIN_HEAD.test(head) || /[\r\u2028\u2029]/.test(source)) return false;
  // It must be clear where the value ends and a comment starts.
  if (quote ? rest.startsWith("#") || rest.includes(quote) : /^\s|\s$|\s#/.test(source) || /^ *\t\s*#/.test(rest))
    return false;
  if (!references || (quote && references.notIn.includes(quote))) return true;
  const text = source.replace(/\\.|\$\$/gs, (pair) => (pair in known ? " " : pair));
  // A backslash must be one of the loader's escapes. Outside double quotes it may also be text, as in C:\data.
  if (source.includes("\\\\") || (quote === '"' ? /\\/ : /\\[$'"]/).test(text)) return false;
  const mixesEscapedDollar = source.includes("\\$") && text.includes("$");
  return !mixesEscapedDollar && hasPlainReferences(text, key, references.needsBraces);
}

/** Where the assignments and comments of a dotenv text stand. It refuses nothing: loaders differ in what they accept. */
import { EnvyError } from "../../base/errors";
import { countNewlines } from "../../base/text";
import { DOTENV_KEY } from "../read/dotenv";
import { readQuoted, type WrittenValue } from "../read/dotenv-quotes";
import { lineEnd, matchAt, skipBlanks } from "../read/lines";

const HEAD =
  /(expand[ \t]+)?(?:(export|readonly|(?:declare|typeset) -\w+)[ \t]+)?([^\s=:#;]{1,257})[ \t]*(?:=|:(?=[ \t\n]|$))/y;

/** One line, or the several that a quoted value takes. */
export interface Statement {
  /** The number of its first line. */
  line: number;
  text: string;
  /** Only an assignment has one. */
  key?: string;
  /** It starts with `expand`, which in `edit` marks a value that has references. */
  isMarked: boolean;
  isExported: boolean;
  /** What stands between the quotes, or the whole value if `quote` is empty. */
  source: string;
  quote: string;
  /** Its quote is not closed, or only by the habits of some other writer. */
  isOddlyQuoted: boolean;
  /** What follows the value. Without a key, the whole line. */
  rest: string;
}

function readValue(text: string, afterSign: number): WrittenValue {
  const start = skipBlanks(text, afterSign);
  try {
    if (/["'`]/.test(text[start] ?? "")) return readQuoted(text, start, { line: 0, key: "" });
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
  }
  const rest = text.slice(start - 1, lineEnd(text, start));
  const comment = rest.search(/[ \t]#/);
  const source = rest.slice(1, comment < 0 ? undefined : comment).trimEnd();
  return { source, quote: "", end: source ? start + source.length : afterSign };
}

/** The lines of `text` must end in line feeds alone. */
export function* statementsOf(text: string): Generator<Statement> {
  for (let [at, line] = [0, 1]; at < text.length; ) {
    const start = skipBlanks(text, at);
    const [head, mark, word, name] = matchAt(HEAD, text, start) ?? [];
    const key = name !== undefined && DOTENV_KEY.test(name) ? name : undefined;
    const { source, quote, end, value }: WrittenValue =
      head && key ? readValue(text, start + head.length) : { source: "", quote: "", end: at };
    const stop = lineEnd(text, end);
    yield {
      line,
      text: text.slice(at, stop),
      key,
      isMarked: Boolean(key && mark),
      isExported: word === "export",
      source,
      quote,
      isOddlyQuoted: quote ? value !== undefined : /^["'`]/.test(source),
      rest: text.slice(end, stop),
    };
    line += countNewlines(text, at, stop) + 1;
    at = stop + 1;
  }
}

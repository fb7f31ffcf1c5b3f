/**
 * The scanner of dotenv text: where each statement starts and ends, and what its parts are. It refuses nothing, because
 * loaders differ in what they accept. dotenv.ts applies envy's own rules to what it finds.
 */
import { EnvyError } from "../../base/errors";
import { countNewlines } from "../../base/text";
import { unixLines } from "../encoding";
import { readQuoted, type WrittenValue } from "./dotenv-quotes";
import { isBlank, lineEnd, matchAt, skipBlanks } from "./lines";

const KEY = String.raw`[\p{L}\p{M}\p{N}_.-]{1,257}`;
export const DOTENV_KEY = new RegExp(`^${KEY}$`, "u");
const DECLARATION = String.raw`export|readonly|(?:declare|typeset) -\w+`;
const HEAD = new RegExp(
  String.raw`[ \t]*(expand[ \t]+)?(?:(${DECLARATION})[ \t]+)?(${KEY})[ \t]*(?:=|:(?=[ \t\n]|$))`,
  "uy",
);

/** One line, or the several that a quoted value takes. Its `text` is `head + spelling + rest`. */
export interface Statement {
  /** The number of its first line. */
  line: number;
  text: string;
  /** Only an assignment has one. */
  key?: string;
  /** It starts with `expand`, which in `edit` marks a value that has references. */
  isMarked: boolean;
  /** Such as `export` or `declare -x`. */
  declaration?: string;
  /** Up to and including the `=` or `:`. */
  head: string;
  /** The value as it is written, with its quotes and any blanks before it. */
  spelling: string;
  /** What follows the value. Without a key, the whole line. */
  rest: string;
  written: WrittenValue;
  /** Why the value's quotes cannot be read. The value is then taken as if it had none. */
  fault?: EnvyError;
}

function readUnquoted(text: string, afterSign: number): WrittenValue {
  const start = skipBlanks(text, afterSign);
  const rest = text.slice(start - 1, lineEnd(text, start));
  const comment = rest.includes("#") ? rest.search(/[ \t]#/) : -1;
  let end = start - 1 + (comment < 0 ? rest.length : comment);
  while (end > afterSign && isBlank(text[end - 1])) end--;
  return { source: text.slice(start, end), quote: "", end };
}

/** The statement that starts at `at`. The lines of `text` must end in line feeds alone. */
export function statementAt(text: string, at: number, line: number): Statement {
  const [head = "", mark, declaration, key] = matchAt(HEAD, text, at) ?? [];
  const afterSign = at + head.length;
  let written: WrittenValue | undefined;
  let fault: EnvyError | undefined;
  try {
    const start = skipBlanks(text, afterSign);
    if (key && /["'`]/.test(text[start] ?? "")) written = readQuoted(text, start, { line, key });
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    fault = error;
  }
  written ??= key ? readUnquoted(text, afterSign) : { source: "", quote: "", end: at };
  const stop = lineEnd(text, written.end);
  const [spelling, rest] = [text.slice(afterSign, written.end), text.slice(written.end, stop)];
  const isMarked = Boolean(mark);
  return { line, text: text.slice(at, stop), key, isMarked, declaration, head, spelling, rest, written, fault };
}

/** The `exact` and `ending` of all statements together are the whole input. */
export interface ExactStatement extends Statement {
  /** Its text, with any line ends inside it as they are in the input. */
  exact: string;
  /** The line end after it, which the last line may lack. */
  ending: string;
}

export function* statementsOf(input: string): Generator<ExactStatement> {
  const text = unixLines(input);
  const lineBreak = input.includes("\n") ? "\n" : "\r";
  for (let [at, exactAt, line] = [0, 0, 1]; at < text.length; ) {
    const statement = statementAt(text, at, line);
    const [lines, exactStart] = [countNewlines(statement.text) + 1, exactAt];
    for (let i = 0; i < lines; i++) exactAt = input.indexOf(lineBreak, exactAt) + 1 || input.length;
    const whole = input.slice(exactStart, exactAt);
    const ending = ["\r\n", lineBreak].find((one) => whole.endsWith(one)) ?? "";
    yield Object.assign(statement, { exact: whole.slice(0, whole.length - ending.length), ending });
    line += lines;
    at += statement.text.length + 1;
  }
}

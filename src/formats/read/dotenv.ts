/** Reading dotenv text. docs/formats.md has the rules. */

import { unixLines } from "../encoding";
import { type Context, doubts } from "./dotenv-doubts";
import { MAX_WRITTEN, readQuoted, type WrittenValue } from "./dotenv-quotes";
import { type AssignmentAt, expand, type Lookup, Scope, unescaped } from "./expand";
import { Cursor, isBlank, lineEnd, matchAt, skipBlanks } from "./lines";
import { lineError, Parsed, tooLarge } from "./parsed";
import { Script } from "./shell";
import { strayLine } from "./stray";
import type { WarningReason } from "./warnings";
import { WrapWatch } from "./wrapped";

const KEY = String.raw`[\p{L}\p{M}\p{N}_.-]{1,257}`;
export const DOTENV_KEY = new RegExp(`^${KEY}$`, "u");
const ASSIGNMENT = new RegExp(String.raw`(export[ \t]+)?(${KEY})[ \t]*(=|:(?=[ \t\n]|$))`, "uy");
/** Lines that only a shell writes or reads, so they are read by its rules. */
const SHELL_LINE = /(?:declare|typeset|readonly)[ \t]|set[ \t]+[-+]|export[ \t]+(?:-|\w+[ \t]*(?:[\w;#\n]|$))/y;
const HEROKU_TITLE = /=== [^\n]{1,200} Config Vars[ \t]*(?=\n|$)/y;

/** A plain `KEY=value` or `KEY: value`. */
export interface Assignment extends AssignmentAt {
  sign: string;
  written: WrittenValue;
  /** By envy's own rules. */
  value: string;
  /** There are blanks after the sign. */
  isSpaced: boolean;
  /** What follows the value on its line. */
  rest: string;
  context: Context;
}

/** Sees each assignment, and says what to warn of. */
export type Judge = (assignment: Assignment) => WarningReason[];

const ownDoubts: Judge = ({ written, context }) => doubts(written, context);

function withoutFinalBlanks(text: string, start: number, stop: number): WrittenValue {
  let end = Math.max(start, stop);
  while (end > start && isBlank(text[end - 1])) end--;
  return { source: text.slice(start, end), quote: "", end };
}

function readUnquoted(text: string, start: number): WrittenValue {
  const rest = text.slice(start - 1, lineEnd(text, start));
  const comment = rest.includes("#") ? rest.search(/[ \t]#/) : -1;
  return withoutFinalBlanks(text, start, start - 1 + (comment < 0 ? rest.length : comment));
}

function resolve({ source, quote }: WrittenValue, scope: Scope | undefined, position: AssignmentAt): string {
  if (source.length > MAX_WRITTEN) throw tooLarge(position.line, position.key);
  if (quote === "" && /^-----BEGIN [A-Z0-9 ]+-----$/.test(source)) {
    throw lineError(position.line, `${position.key}: a value of several lines needs quotes`);
  }
  if (scope && (quote === '"' || quote === "")) return expand(source, quote === '"', scope, position);
  return quote === '"' ? source.replace(/\\[nrt"\\$]/g, (pair) => unescaped(pair[1]) as string) : source;
}

/**
 * With `environment`, references are resolved: from earlier lines first, then from there. `isScript` says that a shell
 * is known to read this file.
 */
export function parseDotenv(input: string, environment?: Lookup, isScript = false, judge: Judge = ownDoubts): Parsed {
  const text = unixLines(input);
  const cursor = new Cursor(text);
  const parsed = new Parsed();
  const scope = environment && new Scope(parsed.variables, environment);
  const watch = new WrapWatch(parsed);
  const shell = new Script(cursor, parsed, scope, watch);
  let script = isScript || text.startsWith("#!/");
  const fromHeroku = cursor.toStatement("#;") && cursor.take(HEROKU_TITLE) !== undefined;

  while (cursor.toStatement("#;")) {
    const { line, at } = cursor;
    watch.check(cursor);
    const [head, exported, key, sign = ""] = matchAt(ASSIGNMENT, text, at) ?? [];
    if (head === undefined || key === undefined) {
      if (!matchAt(SHELL_LINE, text, at)) throw strayLine(text, at, line);
      shell.readLine();
      script = true;
      continue;
    }
    cursor.at = skipBlanks(text, at + head.length);
    if (fromHeroku && sign === ":") {
      // `heroku config` prints each value as it is.
      const { source } = withoutFinalBlanks(text, cursor.at, lineEnd(text, cursor.at));
      parsed.add(line, key, source);
      watch.saw(line, key, source);
      cursor.takeLine();
      continue;
    }
    const position = { line, key };
    const written = /["'`]/.test(cursor.next) ? readQuoted(text, cursor.at, position) : readUnquoted(text, cursor.at);
    const value = written.value ?? resolve(written, scope, position);
    parsed.add(line, key, value);
    watch.saw(line, key, written.quote === "" ? written.source : "");
    cursor.at = written.end;

    const context = {
      followedBy: cursor.next,
      exported: Boolean(exported) && head.endsWith(`${key}=`),
      script,
      expanding: Boolean(scope),
    };
    const [isSpaced, rest] = [isBlank(text[at + head.length]), cursor.takeLine()];
    for (const doubt of judge({ line, key, sign, written, value, isSpaced, rest, context }))
      parsed.warn(line, key, doubt);
  }
  return parsed;
}

/** Reading dotenv text by envy's own rules, which docs/formats.md has. */

import { unixLines } from "../encoding";
import type { Lookup } from "../references/evaluate";
import { type Context, doubts } from "./dotenv-doubts";
import { MAX_WRITTEN, unescaped, type WrittenValue } from "./dotenv-quotes";
import { Scope } from "./expand";
import { Cursor, isBlank, matchAt, skipBlanks } from "./lines";
import { type AssignmentAt, lineError, Parsed, tooLarge } from "./parsed";
import { Script } from "./shell";
import { type Statement, statementAt } from "./statements";
import { strayLine } from "./stray";
import type { WarningReason } from "./warnings";
import { WrapWatch } from "./wrapped";

/** Lines that only a shell writes or reads, so they are read by its rules. */
const SHELL_LINE = /(?:declare|typeset|readonly)[ \t]|set[ \t]+[-+]|export[ \t]+(?:-|\w+[ \t]*(?:[\w;#\n]|$))/y;
const HEROKU_TITLE = /=== [^\n]{1,200} Config Vars[ \t]*(?=\n|$)/y;

/** A plain `KEY=value` or `KEY: value`. */
export interface Assignment extends Statement {
  key: string;
  /** By envy's own rules. */
  value: string;
  context: Context;
}

/** Sees each assignment, and says what to warn of. */
export type Judge = (assignment: Assignment) => WarningReason[];

const ownDoubts: Judge = ({ written, context }) => doubts(written, context);

function resolve(written: WrittenValue, scope: Scope | undefined, position: AssignmentAt): string {
  const { source, quote } = written;
  if (source.length > MAX_WRITTEN) throw tooLarge(position.line, position.key);
  if (quote === "" && /^-----BEGIN [A-Z0-9 ]+-----$/.test(source)) {
    throw lineError(position.line, `${position.key}: a value of several lines needs quotes`);
  }
  return scope && (quote === '"' || quote === "") ? scope.expand(written, position) : unescaped(written);
}

/** `heroku config` prints each value as it is, so its value is the rest of the line. */
function herokuValue(rest: string): string {
  let end = rest.length;
  while (isBlank(rest[end - 1])) end--;
  return rest.slice(skipBlanks(rest, 0), end);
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
    const statement = statementAt(text, at, line);
    const { key, isMarked, declaration, head, written, rest, fault } = statement;
    if (key === undefined || isMarked || (declaration ?? "export") !== "export") {
      if (!matchAt(SHELL_LINE, text, at)) throw strayLine(text, at, line);
      shell.readLine();
      script = true;
      continue;
    }
    if (fromHeroku && head.endsWith(":")) {
      const value = herokuValue(cursor.takeLine().slice(head.length));
      parsed.add(line, key, value);
      watch.saw(line, key, value);
      continue;
    }
    if (fault) throw fault;
    const value = resolve(written, scope, { line, key });
    parsed.add(line, key, value);
    watch.saw(line, key, written.quote === "" ? written.source : "");
    cursor.at += statement.text.length;

    const exported = declaration !== undefined && head.endsWith(`${key}=`);
    const context = { followedBy: rest[0] ?? "", exported, script, expanding: Boolean(scope) };
    for (const doubt of judge(Object.assign(statement, { key, value, context }))) parsed.warn(line, key, doubt);
  }
  return parsed;
}

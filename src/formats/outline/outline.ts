/**
 * An outline is a dotenv file without its values: the comments, the blank lines, and `KEY=` for each key. It is
 * stored as that text.
 */
import { EnvyError } from "../../base/errors";
import { byBytes } from "../../base/names";
import { countNewlines } from "../../base/text";
import { textOf, type Value } from "../../base/value";
import { unescaped } from "../read/dotenv-quotes";
import { NO_VARIABLES } from "../read/parsed";
import { type Statement, statementsOf } from "../read/statements";

const MAX_LINES = 1_000_000;
const MAX_BLANK_RUN = 2;

/** A line with neither key nor comment is blank. */
export interface Line {
  key?: string;
  exported?: boolean;
  /** With the blanks before its `#`. */
  comment: string;
}

export type Outline = Line[];

const BLANK: Line = { comment: "" };

function isBlankLine(line: Line | undefined): boolean {
  return !line?.key && !line?.comment;
}

/** Any text as a line that every loader takes for a comment. */
function commentLine(text: string): Line {
  return { comment: (/^[ \t]*#|^\s*$/.test(text) ? text : `# ${text}`).trimEnd() };
}

function tidied(lines: Iterable<Line>): Outline {
  const outline: Outline = [];
  let blanks = MAX_BLANK_RUN;
  for (const line of lines) {
    blanks = isBlankLine(line) ? blanks + 1 : 0;
    if (blanks <= MAX_BLANK_RUN && outline.push(line) > MAX_LINES) {
      throw new EnvyError("INVALID", "more than 1,000,000 lines of comments and keys");
    }
  }
  return outline.slice(0, outline.findLastIndex((line) => !isBlankLine(line)) + 1);
}

/** What is left of a key's line without the key. */
function remainder({ comment }: Line): Line[] {
  return comment ? [commentLine(comment.trimStart())] : [];
}

function keyLine({ key, declaration, rest }: Statement): Line {
  const comment = /^[ \t]+#|^\s*$/.test(rest) ? rest : ` ${commentLine(rest.trimStart()).comment}`;
  return { key, exported: declaration === "export", comment: comment.trimEnd() };
}

/** The outline of the text that someone has edited. A key that is there twice stands where its last line does. */
export function outlineOf(statements: Statement[]): Outline {
  const last = new Map(statements.map((statement) => [statement.key, statement]));
  const lines = statements.flatMap((statement) => {
    const { key, text } = statement;
    if (key) return last.get(key) === statement ? keyLine(statement) : remainder(keyLine(statement));
    // A line for a shell, such as `set -a`, is no comment, though it may end in one.
    return /^\s*(?:[#;]|$)|[ \t]#/.test(text) ? commentLine(text) : [];
  });
  return tidied(lines);
}

/**
 * The outline of a file that gave these variables. Whatever they do not account for becomes a comment, such as the
 * first of two lines for one key, so that no text is lost with the file.
 */
export function outlineOfFile(text: string, variables: ReadonlyMap<string, Value>): Outline {
  return /^\s*\{/.test(text) ? [] : outlineOfLines(text, variables);
}

function outlineOfLines(text: string, variables: ReadonlyMap<string, Value>): Outline {
  const last = new Map<string | undefined, number>();
  for (const { key, line } of statementsOf(text)) last.set(key, line);
  function* lines(): Generator<Line> {
    for (const statement of statementsOf(text)) {
      const { key, line, written, rest } = statement;
      const { source, quote } = written;
      const value = key && last.get(key) === line ? variables.get(key) : undefined;
      if (value === undefined) {
        if (statement.text !== NO_VARIABLES) yield* statement.text.split("\n").map(commentLine);
        continue;
      }
      // For some loaders, a comment needs no space before it.
      const isCut = quote === "" && source.includes("#") && !textOf(value).includes("#");
      yield keyLine(isCut ? { ...statement, rest: source.slice(source.indexOf("#")) + rest } : statement);
    }
  }
  return tidied(lines());
}

/** The file. `assign` gives a key's assignment, from its `start`: the key itself, or `export` and the key. */
export function formatOutline(outline: Outline, assign = (_key: string, start: string): string => `${start}=`): string {
  return outline
    .map(({ key, exported, comment }) => `${key ? assign(key, exported ? `export ${key}` : key) : ""}${comment}\n`)
    .join("");
}

/** A stored outline may have the exact text of a file. Whatever in it is not a key or a comment becomes a comment. */
export function parseOutline(stored: string): Outline {
  const text = stored.replace(/^\uFEFF/, "");
  const empty = new Map<string, string>();
  for (const { key, written } of statementsOf(text)) if (key && unescaped(written) === "") empty.set(key, "");
  return outlineOfLines(text, empty);
}

export function keysOf(outline: Outline): string[] {
  return outline.flatMap(({ key }) => key ?? []);
}

export function commentsOf(outline: Outline): string[] {
  return outline.flatMap(({ comment }) => comment.trimStart() || []);
}

/** Whether it has no comments and its keys are sorted, which is how a realm without an outline is shown. */
export function saysNothing(outline: Outline): boolean {
  const isSorted = keysOf(outline).every((key, i, keys) => i === 0 || byBytes(keys[i - 1] as string, key) < 0);
  return isSorted && commentsOf(outline).length === 0;
}

/** The outline with just these keys. New ones go to the end, and one that has gone leaves its comment behind. */
export function fitted(outline: Outline, keys: Iterable<string>): Outline {
  const unplaced = new Set(keys);
  const lines = outline.flatMap((line) => (!line.key || unplaced.delete(line.key) ? line : remainder(line)));
  return tidied([...lines, ...[...unplaced].sort(byBytes).map((key) => ({ key, comment: "" }))]);
}

/** Lines that belong together. */
export interface Passage {
  lines: Line[];
  /** The assignment that they are, if it is commented out. */
  disabled?: Statement;
}

/** Each line by itself, except that a commented-out value or a PEM block stays together. */
export function passagesOf(outline: Outline): Passage[] {
  const passages: Passage[] = [];
  for (let at = 0; at < outline.length; ) {
    let end = at;
    while (outline[end]?.comment && !outline[end]?.key) end++;
    const run = outline.slice(at, Math.max(end, at + 1));
    at += run.length;
    const uncommented = run.map(({ key, comment }) => (key ? "" : comment.replace(/^[\s#;]+/, "")));
    const lastEnd = uncommented.findLastIndex((text) => text.includes("-----END "));
    let isInPem = false;
    for (const statement of statementsOf(`${uncommented.join("\n")}\n`)) {
      const { line, text } = statement;
      const lines = run.slice(line - 1, line + countNewlines(text));
      if (isInPem) for (const more of lines) passages.at(-1)?.lines.push(more);
      else passages.push({ lines, disabled: statement.key ? statement : undefined });
      isInPem = (isInPem || text.includes("-----BEGIN ")) && !text.includes("-----END ") && line <= lastEnd;
    }
  }
  return passages;
}

/**
 * Every comment and key of both. The newer one gives the order if it has all keys of the older, as a later version of
 * the same file does. A comment from the other stays above its key.
 */
export function merged(older: Outline, newer: Outline): Outline {
  const newerKeys = new Set(keysOf(newer));
  const [main, other] = keysOf(older).every((key) => newerKeys.has(key)) ? [newer, older] : [older, newer];
  const wording = (lines: Line[]): string => commentsOf(lines).join("\n");
  const known = new Set(passagesOf(main).map(({ lines }) => wording(lines))).add("");
  const above = new Map(keysOf(main).map((key): [string, Line[]] => [key, []]));
  const added: Line[][] = [];
  let pending: Line[] = [];
  for (const { lines } of passagesOf(other)) {
    const [first] = lines as [Line];
    const isNew = !known.has(wording(lines));
    if (!first.key) {
      if (isNew) for (const line of lines) pending.push(line);
      continue;
    }
    if (above.has(first.key)) above.set(first.key, isNew ? [...pending, ...remainder(first)] : pending);
    else added.push(pending, [first]);
    pending = [];
  }
  const rest = [...added.flat(), ...pending];
  const lines = main.flatMap((line) => [...(above.get(line.key ?? "") ?? []), line]);
  return tidied([...lines, ...(commentsOf(rest).length > 0 ? [BLANK] : []), ...rest]);
}

/**
 * An outline as text, in which each line that one of the `stored` texts has too is written as it is there. So a change
 * to one comment keeps the others' spacing and line ends, and a line such as make's `ifdef CI` stays what it is.
 */
export function formatLike(outline: Outline, ...stored: string[]): string {
  const exact = new Map<string, string[]>();
  const ending = stored[0]?.includes("\r\n") ? "\r\n" : "\n";
  for (const statement of stored.flatMap((text) => [...statementsOf(text.replace(/^\uFEFF/, ""))])) {
    const line =
      statement.key && unescaped(statement.written) === "" ? keyLine(statement) : commentLine(statement.text);
    exact.getOrInsert(formatOutline([line]), []).push(statement.exact);
  }
  for (const texts of exact.values()) texts.reverse();
  const lines = outline.map((line) => formatOutline([line])).map((text) => exact.get(text)?.pop() ?? text.slice(0, -1));
  return lines.map((text) => text + ending).join("");
}

/** As `merged`, for outlines as they are stored. If one of them has all that the other has, it is the result. */
export function mergedText(older: string, newer: string): string {
  const [before, after] = [parseOutline(older), parseOutline(newer)];
  const both = merged(before, after);
  if (formatOutline(both) === formatOutline(after)) return newer;
  return formatOutline(both) === formatOutline(before) ? older : formatLike(both, newer, older);
}

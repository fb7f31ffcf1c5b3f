/** Reading Java's .properties, by the rules of `Properties.load`. */

import { unixLines } from "../encoding";
import { MAX_WRITTEN } from "./dotenv-quotes";
import { Cursor, skipBlanks } from "./lines";
import { lineError, Parsed } from "./parsed";
import { foreignLine } from "./stray";
import { WrapWatch } from "./wrapped";

const LETTERS: Record<string, string> = { t: "\t", n: "\n", r: "\r", f: "\f" };
const SEPARATOR = /^[ \t\f]*[=:]?[ \t\f]*/;

function isContinued(part: string): boolean {
  let run = part.length;
  while (part[run - 1] === "\\") run--;
  return (part.length - run) % 2 === 1;
}

/** A line, joined with those that a final backslash adds to it. */
function takeEntry(cursor: Cursor, line: number): string {
  const start = cursor.at;
  for (let entry = ""; ; cursor.at = skipBlanks(cursor.text, cursor.at + 1)) {
    const part = cursor.takeLine();
    if (cursor.at - start > MAX_WRITTEN) throw lineError(line, "a value is larger than 4 MiB");
    if (!isContinued(part)) return entry + part;
    entry += part.slice(0, -1);
  }
}

function resolved(text: string, line: number): string {
  return text.replace(/\\(?:u[\da-fA-F]{4}|.)/gs, (sequence) => {
    if (sequence.length > 2) return String.fromCharCode(Number.parseInt(sequence.slice(2), 16));
    const letter = sequence[1] as string;
    if (letter === "u") throw lineError(line, "\\u without four hex digits", "a backslash is written \\\\");
    return LETTERS[letter] ?? letter;
  });
}

export function parseProperties(text: string): Parsed {
  const parsed = new Parsed();
  const cursor = new Cursor(unixLines(text));
  const watch = new WrapWatch(parsed);
  while (cursor.toStatement("#!")) {
    const { line } = cursor;
    const foreign = foreignLine(cursor.text, cursor.at, line);
    if (foreign) throw foreign;
    watch.check(cursor);
    const entry = takeEntry(cursor, line);
    let end = 0;
    while (end < entry.length && !"=: \t\f".includes(entry[end] as string)) end += entry[end] === "\\" ? 2 : 1;
    const [key, source] = [resolved(entry.slice(0, end), line), entry.slice(end).replace(SEPARATOR, "")];
    parsed.add(line, key, resolved(source, line));
    watch.saw(line, key, source);
  }
  return parsed;
}

/** Which format a text has. */
import { unixLines } from "../encoding";
import { formatOfName, type InputFormat } from "../names";
import { Cursor, isBlank } from "./lines";

/** `KEY: value` is both YAML and dotenv. It is YAML unless some line can only be dotenv. */
function formatOfContent(text: string): InputFormat {
  const cursor = new Cursor(unixLines(text));
  do cursor.toStatement("#");
  while (cursor.take(/\s+/y));
  const isIndented = isBlank(cursor.text[cursor.at - 1]);
  const first = cursor.takeLine();
  if (!isIndented && /^(---(\s|$)|%YAML|- )/.test(first)) return "yaml";
  if (/^(\/\/|\/\*)/.test(first) && /^\{/m.test(text)) return "json";
  if (!/^["']|^[^=]*:(\s|$)/.test(first)) return "dotenv";
  return /(?:^|\n)(?:;[ \t]|(?:export[ \t]+|declare -x )?[\w.-]+[ \t]*=)/.test(cursor.text) ? "dotenv" : "yaml";
}

export function detectFormat(text: string, path: string): InputFormat {
  const named = formatOfName(path);
  // The Go tool wrote JSON whatever the file was called.
  if (named !== "yaml" && /^\s*[{[]/.test(text)) return "json";
  return named ?? formatOfContent(text);
}

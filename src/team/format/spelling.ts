/**
 * A value's spelling in a team's state. A member on 0.3.0 passes the field on as it is when they change the value, and
 * any writer can put anything into it, so it counts only while it is a spelling of that very value.
 */
import { isText, objectWith } from "../../base/shape";
import { hasReferences, textOf, type Value } from "../../base/value";
import { statementsOf } from "../../formats/read/statements";

/** Sending a longer one would double what a large value takes of the team's 16 MiB. */
const MAX_SPELLING_LENGTH = 16 * 1024;
const ESCAPE_LETTERS: Record<string, string> = { "\r\n": "n", "\n": "n", "\r": "r", "\t": "t" };

const isSpelling = objectWith({ text: isText, of: isText });

function digestOf(value: Value): string {
  return Bun.SHA256.hash(`${hasReferences(value) ? "references" : "text"}\n${textOf(value)}`, "hex");
}

/** Loaders differ in their quotes, escapes and forms of references, so the two texts are compared without those. */
function canReadAs(text: string, value: Value): boolean {
  const [statement, second] = statementsOf(`KEY=${text}`);
  if (!statement || second || statement.fault || statement.ending || statement.rest.trim()) return false;
  const syntax = hasReferences(value) ? /[\\"'`${}:-]/g : /[\\"'`$]/g;
  const bare = (one: string): string =>
    one
      .replace(/\r\n|[\n\r\t]/g, (found) => ESCAPE_LETTERS[found] as string)
      .replace(syntax, "")
      .trim();
  return bare(text.trim()) === bare(textOf(value));
}

export function formatSpelling(text: string | undefined, value: Value): object | undefined {
  return text === undefined || text.length > MAX_SPELLING_LENGTH ? undefined : { text, of: digestOf(value) };
}

export function parseSpelling(field: unknown, value: Value): string | undefined {
  return isSpelling(field) && field.of === digestOf(value) && canReadAs(field.text, value) ? field.text : undefined;
}

/** Reading what `docker run --env-file` reads: one variable a line, and no quoting. */

import { unixLines } from "../encoding";
import { byFlag } from "./advice";
import { Cursor } from "./lines";
import { lineError, Parsed } from "./parsed";
import { strayLine } from "./stray";
import { WrapWatch } from "./wrapped";

export function parseDocker(text: string): Parsed {
  const parsed = new Parsed();
  const cursor = new Cursor(unixLines(text));
  const watch = new WrapWatch(parsed);
  while (cursor.toStatement("#")) {
    watch.check(cursor);
    const { line, at } = cursor;
    const whole = cursor.takeLine();
    const sign = whole.indexOf("=");
    // Docker takes a name alone from its own environment, which need not be this one.
    if (sign < 0) throw strayLine(cursor.text, at, line);
    const [key, value] = [whole.slice(0, sign), whole.slice(sign + 1)];
    if (/[ \t]/.test(key))
      throw lineError(line, "the key has white space, which Docker refuses", byFlag("--format dotenv", "try FLAGS"));
    parsed.add(line, key, value);
    watch.saw(line, key, value);
  }
  return parsed;
}

/** Templates with `{{ envy:realm/key | filter }}` in them. All other bytes, UTF-8 or not, pass as they are. */
import { EnvyError } from "../base/errors";
import { countNewlines, percentEncoded, singleQuoted } from "../base/text";
import { markedEncoding } from "./encoding";
import { lineError } from "./parsed";

type Filter = (value: string) => string;

const FILTERS = new Map<string, Filter>([
  ["json", (value) => JSON.stringify(value)],
  ["shell", singleQuoted],
  ["url", percentEncoded],
  ["base64", (value) => Buffer.from(value).toString("base64")],
]);
const MAX_FILTERS = 4;

export interface Placeholder {
  path: string;
  filters: Filter[];
  line: number;
  /** Byte offsets. */
  start: number;
  end: number;
}

export function parseTemplate(template: Buffer): Placeholder[] {
  if ((markedEncoding(template) ?? "utf-8") !== "utf-8") {
    throw new EnvyError("INVALID", "the template is UTF-16 or UTF-32", "save it as UTF-8");
  }
  const text = template.toString("latin1");
  const opening = /\{\{[ \t]*envy:/g;
  const placeholders: Placeholder[] = [];
  let line = 1;
  for (let found = opening.exec(text); found; found = opening.exec(text)) {
    line += countNewlines(text, placeholders.at(-1)?.end ?? 0, found.index);
    const close = text.indexOf("}}", opening.lastIndex);
    const inside = template.toString("utf8", opening.lastIndex, Math.max(close, 0));
    if (close < 0 || inside.includes("\n")) throw lineError(line, "{{ envy: is not closed on its line");
    const [path = "", ...names] = inside.split("|").map((part) => part.trim());
    if (names.length > MAX_FILTERS) throw lineError(line, `more than ${MAX_FILTERS} filters`);
    const filters = names.map((name) => {
      const filter = FILTERS.get(name);
      if (!filter) throw lineError(line, "unknown filter", `the filters are ${[...FILTERS.keys()].join(", ")}`);
      return filter;
    });
    opening.lastIndex = close + 2;
    placeholders.push({ path, filters, line, start: found.index, end: close + 2 });
  }
  return placeholders;
}

/** `values` has one entry for each placeholder. */
export function fillTemplate(template: Buffer, placeholders: Placeholder[], values: string[]): Buffer {
  const parts = placeholders.flatMap(({ start, filters }, i) => [
    template.subarray(placeholders[i - 1]?.end ?? 0, start),
    Buffer.from(filters.reduce((value, filter) => filter(value), values[i] as string)),
  ]);
  return Buffer.concat([...parts, template.subarray(placeholders.at(-1)?.end ?? 0)]);
}

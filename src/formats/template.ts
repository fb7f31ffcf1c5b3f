/** Templates with `{{ envy:realm/key | filter }}` in them. All other bytes, UTF-8 or not, pass as they are. */
import { EnvyError } from "../base/errors";
import { countNewlines, percentEncoded, singleQuoted } from "../base/text";
import { markedEncoding } from "./encoding";
import { lineError } from "./read/parsed";

type Filter = (value: string) => string;

const FILTERS = new Map<string, Filter>([
  ["json", (value) => JSON.stringify(value)],
  ["shell", singleQuoted],
  ["url", percentEncoded],
  ["base64", (value) => Buffer.from(value).toString("base64")],
]);
const MAX_FILTERS = 4;
const MAX_PLACEHOLDERS = 200_000;
const MAX_OUTPUT_BYTES = 128 * 1024 * 1024;

export interface Placeholder {
  path: string;
  filters: string[];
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
    if (placeholders.length === MAX_PLACEHOLDERS) throw lineError(line, "more than 200,000 placeholders");
    const close = text.indexOf("}}", opening.lastIndex);
    const inside = template.toString("utf8", opening.lastIndex, Math.max(close, 0));
    if (close < 0 || inside.includes("\n")) throw lineError(line, "{{ envy: is not closed on its line");
    const [path = "", ...filters] = inside.split("|", MAX_FILTERS + 2).map((part) => part.trim());
    if (filters.length > MAX_FILTERS) throw lineError(line, `more than ${MAX_FILTERS} filters`);
    if (!filters.every((name) => FILTERS.has(name))) {
      throw lineError(line, "unknown filter", `the filters are ${[...FILTERS.keys()].join(", ")}`);
    }
    opening.lastIndex = close + 2;
    placeholders.push({ path, filters, line, start: found.index, end: close + 2 });
  }
  return placeholders;
}

function filtered(value: string, name: string): string {
  return (FILTERS.get(name) as Filter)(value);
}

/** `values` has one entry for each placeholder. */
export function fillTemplate(template: Buffer, placeholders: Placeholder[], values: string[]): Buffer {
  // A value is encoded once, however often it is placed, so the size is known before the memory is taken.
  const encoded = new Map<string, Buffer>();
  let size = template.length;
  const parts = placeholders.flatMap(({ path, filters, line, start, end }, i) => {
    const name = [path, ...filters].join("|");
    const bytes = encoded.get(name) ?? Buffer.from(filters.reduce(filtered, values[i] as string));
    encoded.set(name, bytes);
    size += bytes.length - (end - start);
    if (size > MAX_OUTPUT_BYTES) throw lineError(line, "takes the result past 128 MiB");
    return [template.subarray(placeholders[i - 1]?.end ?? 0, start), bytes];
  });
  return Buffer.concat([...parts, template.subarray(placeholders.at(-1)?.end ?? 0)]);
}

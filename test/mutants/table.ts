/** A file in rows/ lists `{ name, file, from, to, caughtBy: [test file, part of a test's name] }`. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/machine";

/** The rows whose file or name holds `only`. */
export async function loadRows(only = "") {
  const rows = [];
  for (const file of readdirSync(join(import.meta.dir, "rows")).sort()) {
    const { default: listed } = await import(`./rows/${file}`);
    rows.push(...listed.filter(({ name }) => `${file} ${name}`.includes(only)));
  }
  return rows;
}

/** A line for each row that the code has moved away from. */
export function staleRows(rows) {
  return rows.flatMap(({ name, file, from, caughtBy: [tests] }) => {
    const gone = [`src/${file}`, `test/${tests}`].find((path) => !existsSync(join(ROOT, path)));
    if (gone) return `${name}: there is no ${gone}`;
    const times = readFileSync(join(ROOT, "src", file), "utf8").split(from).length - 1;
    return times === 1 ? [] : `${name}: its text is in ${file} ${times} times`;
  });
}

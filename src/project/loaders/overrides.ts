/**
 * Whatever envy passes on wins over every file. So where a tracked .env.production won over a key of .env.local, that
 * environment needs a copy of the tracked value. It goes into the environment's local layer, which no team gets.
 */
import { listed } from "../../base/text";
import { valueFrom } from "../../formats/references/syntax";
import { winnerIn } from "./load";
import { filesOf, type PackageFiles } from "./package-files";
import { fileOfStored } from "./read";
import { layersOf } from "./table";

/** Fills in `pkg.copies`, and returns the notices about them. A value with a `$` is not copied: compare.ts warns of it. */
export function copyOverrides(pkg: PackageFiles, environments: string[]): string[] {
  const { loader } = pkg.reading;
  for (const environment of loader.dialect && !loader.onlyBase ? environments : []) {
    const name = layersOf(loader, environment).at(-1) as string;
    const files = filesOf(pkg, environment);
    const moving = files.filter((file) => pkg.moved.has(file) && !pkg.gone.has(file));
    const overrides = moving
      .flatMap(({ entries }) => [...entries.keys()].flatMap((key) => winnerIn(files, key) ?? []))
      .filter(({ file, sure, plain }) => !pkg.moved.has(file) && sure && !plain.includes("$"));
    const isTracked = files.some((file) => file.name === name && !pkg.moved.has(file));
    if (overrides.length === 0 || isTracked || pkg.copies.has(name)) continue;
    const copy = { ...fileOfStored(name, new Map()), entries: new Map(overrides.map((entry) => [entry.key, entry])) };
    pkg.copies.set(name, copy);
    pkg.moved.set(copy, new Map(overrides.map(({ key, pieces }) => [key, valueFrom(pieces)])));
    pkg.gone.add(copy);
  }
  return Array.from(pkg.copies.values(), ({ entries }) => {
    const from = listed([...new Set(Array.from(entries.values(), ({ file }) => file.name))]);
    return `${listed([...entries.keys()])}: ${from} won over your own value, so envy has a copy of that, and will not follow changes there`;
  });
}

/**
 * Whatever envy passes on wins over every file. So where a tracked .env.production won over a key of .env.local, that
 * environment needs a copy of the tracked value. It goes into the environment's local layer, which no team gets.
 */
import { listed } from "../../base/text";
import { valueFrom } from "../../formats/references/syntax";
import { winnerIn } from "./load";
import { sourceOf } from "./read";
import { filesOf, type Site } from "./stack";
import { layersOf } from "./table";

/** Fills in `site.copies`, and returns the notices about them. A value with a `$` is left to be named. */
export function copyOverrides(site: Site, environments: string[]): string[] {
  const { loader } = site.reading;
  for (const environment of loader.dialect && !loader.onlyBase ? environments : []) {
    const name = layersOf(loader, environment).at(-1) as string;
    const files = filesOf(site, environment);
    const moving = files.filter((file) => site.moved.has(file) && !site.gone.has(file));
    const overrides = moving
      .flatMap(({ entries }) => [...entries.keys()].flatMap((key) => winnerIn(files, key) ?? []))
      .filter(({ file, sure, plain }) => !site.moved.has(file) && sure && !plain.includes("$"));
    const isTracked = files.some((file) => file.name === name && !site.moved.has(file));
    if (overrides.length === 0 || isTracked || site.copies.has(name)) continue;
    const copy = { ...sourceOf(name, new Map()), entries: new Map(overrides.map((entry) => [entry.key, entry])) };
    site.copies.set(name, copy);
    site.moved.set(copy, new Map(overrides.map(({ key, parts }) => [key, valueFrom(parts)])));
    site.gone.add(copy);
  }
  return Array.from(site.copies.values(), ({ entries }) => {
    const from = listed([...new Set(Array.from(entries.values(), ({ file }) => file.name))]);
    return `${listed([...entries.keys()])}: ${from} won over your own value, so envy has a copy of that, and will not follow changes there`;
  });
}

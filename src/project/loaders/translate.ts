/**
 * From a file's references to envy's. A loader may look for a name elsewhere than envy does, and takes a name that is
 * not set as empty, so some references must be written differently to give the same value.
 */
import { MAX_VALUE_BYTES } from "../../base/names";
import { listed } from "../../base/text";
import type { Value } from "../../base/value";
import { type Part, type Reference, valueFrom } from "../../formats/references/syntax";
import { type Binding, type Load, type Rules, winnerIn } from "./load";
import type { Entry, Source } from "./read";
import { filesOf, lastResortOf, loadsOf, NOTHING, realmsOf, rulesOf, type Site } from "./stack";

/** How many parts a value may get from the values that are copied into it. */
const MAX_COPIED = 1000;

/** What was done to a reference: its name is set in no file, its value was copied as a default, or it was replaced. */
type Change = "outside" | "copied" | "replaced";

interface Translation {
  value: Value;
  changes: [Change, Reference][];
}

interface View {
  load: Load;
  realms: Source[];
}

/** What one environment makes of a reference. */
interface Case extends Binding {
  /** What envy would find. */
  stored: Entry | undefined;
}

class TooLarge extends Error {}

function viewsOf(site: Site, environments: string[]): View[] {
  return environments.map((environment) => {
    const [files, realms] = [filesOf(site, environment), realmsOf(site, environment)];
    const lastResort = lastResortOf(site, environment);
    const loads = loadsOf(site, environment, { ...(rulesOf(site)[0] as Rules), lastResort }, () => true, NOTHING);
    const load = loads.at(-1) as Load;
    for (const file of files) for (const key of file.entries.keys()) load.get(key);
    return { load, realms };
  });
}

function translate(holder: Entry, views: View[], site: Site): Translation {
  const changes: Translation["changes"] = [];
  let room = MAX_COPIED;

  const own = views.filter(({ realms }) => realms.includes(holder.file));
  const storedIn = ({ realms }: View, name: string): Entry | undefined =>
    winnerIn(name === holder.key ? realms.slice(0, realms.indexOf(holder.file)) : realms, name);

  const casesOf = (reference: Reference): Case[] =>
    own.flatMap((view) => {
      const binding = view.load.bindings.get(reference);
      // A circle is named later, and is best stored as it was written.
      return binding && binding.target !== holder ? [{ ...binding, stored: storedIn(view, reference.name) }] : [];
    });

  const copy = ({ parts }: Entry): Part[] => {
    room -= parts.length + 1;
    if (room < 0) throw new TooLarge();
    return rewrite(parts);
  };

  const rewriteOne = (reference: Reference): Part[] => {
    const { name, operator, word = [] } = reference;
    const cases = casesOf(reference);
    // Under dotenv-cli, the loader inherits the root's value, which envy has too.
    const differing = cases.filter(
      ({ target, stored }) =>
        target !== stored && !(!target && site.inheritsRoot && stored && !site.moved.has(stored.file)),
    );
    const [first] = differing;
    const isLikeFirst = ({ target, tookWord }: Case): boolean =>
      target === first?.target && tookWord === first?.tookWord;
    const yieldsValue = !first?.tookWord && !operator?.endsWith("+");
    if (
      first?.target &&
      yieldsValue &&
      differing.every((one) => isLikeFirst(one) && !one.stored) &&
      name !== holder.key
    ) {
      changes.push(["copied", reference]);
      return [{ name, operator: "-", word: copy(first.target) }];
    }
    if (first && cases.every(isLikeFirst) && rulesOf(site).length === 1) {
      changes.push(["replaced", reference]);
      return first.tookWord ? rewrite(word) : first.target && yieldsValue ? copy(first.target) : [];
    }
    if (operator) return [{ name, operator, word: rewrite(word) }];
    if (own.every((view) => storedIn(view, name))) return [reference];
    const isOutside = own.every((view) => !storedIn(view, name)) && cases.every(({ target }) => !target);
    // `init --expand` has always taken the caller's value of that moment.
    const fallback = isOutside ? site.reading.caller?.(name) : undefined;
    if (isOutside && fallback === undefined && cases.length > 0) changes.push(["outside", reference]);
    return [{ name, operator: ":-", word: fallback ? [fallback] : [] }];
  };

  const rewrite = (parts: Part[]): Part[] =>
    parts.flatMap((part) => (typeof part === "string" ? [part] : rewriteOne(part)));

  try {
    const value = valueFrom(rewrite(holder.parts));
    if (Buffer.byteLength(typeof value === "string" ? value : value.references) <= MAX_VALUE_BYTES)
      return { value, changes };
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
  }
  return { value: holder.plain, changes: [] };
}

function wordsFor(change: Change, { name, bare }: Reference, loader: string): string {
  if (change === "copied") return `has a copy of ${name} from a file that stays, and will not follow changes there`;
  if (change === "replaced")
    return `${name} is stored as what ${loader} made of it, because envy would find another ${name}`;
  if (name.startsWith("npm_")) return `npm sets ${name}, so \`envy run\` must be inside the script, and not before npm`;
  return `refers to ${bare ? "a variable" : name}, which no file sets, so that part is empty unless the caller sets it`;
}

/** Fills in the value to store for each key of the files that move in now. Returns the notices about them. */
export function translateFiles(site: Site, environments: string[]): string[] {
  let views: View[] | undefined;
  const keysByWords = new Map<string, Set<string>>();
  for (const [file, variables] of site.moved) {
    for (const [key, entry] of site.gone.has(file) ? [] : file.entries) {
      if (!entry.sure || entry.reads.size === 0) {
        variables.set(key, valueFrom(entry.parts));
        continue;
      }
      views ??= viewsOf(site, environments);
      const { value, changes } = translate(entry, views, site);
      variables.set(key, value);
      for (const [change, reference] of changes) {
        if (change === "outside" && reference.bare && !/^(?:[A-Z_]+$|npm_)/.test(reference.name)) {
          const warning = `${key}: its $ starts a reference to a variable that is not set; if it is text, write \\$`;
          if (!file.warnings.includes(warning)) file.warnings.push(warning);
          continue;
        }
        const words = wordsFor(change, reference, site.reading.loader.name);
        keysByWords.set(words, (keysByWords.get(words) ?? new Set<string>()).add(key));
      }
    }
  }
  return Array.from(keysByWords, ([words, keys]) => `${listed([...keys])}: ${words}`);
}

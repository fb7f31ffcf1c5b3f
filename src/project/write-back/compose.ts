/**
 * The text of a package's files, such that its loader gives what envy gives. A value that has its spelling keeps it.
 * Any other starts in its most faithful form, and takes the next for as long as the model of the loader disagrees.
 */

import { unlessRefused } from "../../base/errors";
import { hasReferences, type StoredVariables, type Value } from "../../base/value";
import { formatFile, type LayerText } from "../../formats/outline/file";
import { NO_VARIABLES } from "../../formats/read/parsed";
import type { Lookup } from "../../formats/references/evaluate";
import { Resolver, UnresolvedError } from "../../formats/references/resolve";
import { namesIn, withReferences } from "../../formats/references/syntax";
import { spellDotenv } from "../../formats/write/dotenv";
import { UNSURE } from "../loaders/load";
import { loadsOf, NOTHING, type PackageFiles, rulesOf } from "../loaders/package-files";
import { readFile } from "../loaders/read";
import { spellingFor } from "./spelling";

/** Each round reads the changed files again. A chain of references is settled one link at a time. */
const MAX_ROUNDS = 64;

export interface FileToWrite {
  name: string;
  /** Those of its layer. */
  variables: StoredVariables;
  /** The layer, together with any lines that stay from the file that is there now. */
  layer: LayerText;
}

export interface Composed {
  text: string;
  /** The keys whose references had to give way to their result. */
  resolved: string[];
  /** The keys that the loader may read otherwise. */
  unsure: string[];
}

/** One way to write a value. */
interface Form {
  spelling: string;
  outcome?: "resolved" | "unsure";
}

/** One key of a file. The first of its forms is the one in use, and the last has the outcome "unsure". */
interface Line {
  file: FileToWrite;
  key: string;
  value: Value;
  forms: Form[];
}

/** What envy gives in one environment to one caller. */
interface Expected {
  environment: string;
  layers: StoredVariables[];
  caller: Lookup;
  resolver: Resolver;
}

/** Undefined if it cannot be resolved, or if another layer wins. */
function valueIn({ resolver, layers }: Expected, file: FileToWrite, key: string): string | undefined {
  try {
    return layers.findLast((layer) => layer.has(key)) === file.variables ? resolver.get(key) : undefined;
  } catch (error) {
    if (error instanceof UnresolvedError) return undefined;
    throw error;
  }
}

/** A reference may read the caller's variables, so there is a caller that has none and one that has them all. */
function expectedOf(environments: Map<string, StoredVariables[]>, staying: Set<string>): Expected[] {
  return [...environments].flatMap(([environment, layers]) => {
    const isOutside = (name: string): boolean => !staying.has(name) && !layers.some((layer) => layer.has(name));
    const callers: Lookup[] = [NOTHING, (name) => (isOutside(name) ? `outside-${name}` : undefined)];
    return callers.map((caller) => ({ environment, layers, caller, resolver: new Resolver(layers, caller) }));
  });
}

/** Ways to write a value's references that may give the same result, for loaders that lack an operator. */
function variantsOf(value: Value, staying: Set<string>): Value[] {
  if (!hasReferences(value)) return [value];
  const swapped = { "-": ":-", ":-": "-" } as const;
  return [
    // `init` copies a value from a file that stays into a default, which the loader does not need.
    withReferences(value, (one) => (one.operator === "-" && staying.has(one.name) ? { name: one.name } : one)),
    value,
    withReferences(value, (one) => ({ ...one, operator: swapped[one.operator as "-"] ?? one.operator })),
    withReferences(value, ({ name }) => ({ name })),
  ];
}

async function linesOf(pkg: PackageFiles, file: FileToWrite, all: Expected[], staying: Set<string>): Promise<Line[]> {
  const { loader } = pkg.reading;
  const formsOf = async (key: string, value: Value): Promise<Form[]> => {
    const kept = file.layer.spellings.get(key);
    if (kept !== undefined) return [{ spelling: kept }, { spelling: kept, outcome: "unsure" }];
    const spellings = new Set(await Promise.all(variantsOf(value, staying).map((one) => spellingFor(one, loader))));
    const forms: Form[] = [...spellings].flatMap((spelling) => (spelling === undefined ? [] : { spelling }));
    const [result, other] = new Set(hasReferences(value) ? all.flatMap((one) => valueIn(one, file, key) ?? []) : []);
    const resolved = result === undefined || other !== undefined ? undefined : await spellingFor(result, loader);
    if (resolved !== undefined) forms.push({ spelling: resolved, outcome: "resolved" });
    const best = hasReferences(value)
      ? undefined
      : (forms[0]?.spelling ?? (await spellingFor(value, loader, "probably")));
    const last = best ?? spellDotenv(value);
    return [...forms, { spelling: last, outcome: "unsure" }];
  };
  const lines: Line[] = [];
  for (const [key, value] of file.variables) lines.push({ file, key, value, forms: await formsOf(key, value) });
  return lines;
}

/** The lines for which the loader gives something else than envy. */
function disagreeing(pkg: PackageFiles, all: Expected[], lines: Line[]): Line[] {
  const { dialect, loader } = pkg.reading;
  const wrong = all.flatMap((expected) => {
    const { environment, caller } = expected;
    const loads = rulesOf(dialect).map((rules) => loadsOf(pkg, environment, rules, () => true, caller).at(-1));
    return lines.filter(({ file, key, value }) => {
      const [wanted, given] = [valueIn(expected, file, key), loads.map((load) => load?.get(key))];
      if (wanted === undefined) return false;
      if (!file.layer.spellings.has(key)) return given.some((one) => one !== wanted);
      // The user wrote this line for their loader, so it counts as wrong only where envy is sure of that.
      return loader.dialect && hasReferences(value) && given.every((one) => one !== wanted && one !== UNSURE);
    });
  });
  return [...new Set(wrong)];
}

function composed(pkg: PackageFiles, { layer }: FileToWrite, lines: Line[]): Composed {
  const forms = new Map(lines.map(({ key, forms }) => [key, forms[0] as Form]));
  const looksForward = pkg.reading.dialect?.references?.searches.every((search) => search.includes("own file"));
  const spell = (value: Value, key: string): string => forms.get(key)?.spelling ?? spellDotenv(value);
  const keysWith = (wanted: Form["outcome"]): string[] =>
    [...forms].flatMap(([key, { outcome }]) => (outcome === wanted ? key : []));
  const text = formatFile(layer, { spell, looksForward }) || `${NO_VARIABLES}\n`;
  return { text, resolved: keysWith("resolved"), unsure: keysWith("unsure") };
}

/**
 * `pkg` has the files that stay, and gains those to write. `environments` has the layers of each, among which are the
 * files' own `variables`. With `only`, the other environments' files are not being written, and so are not compared.
 */
export async function compose(
  pkg: PackageFiles,
  files: FileToWrite[],
  environments: Map<string, StoredVariables[]>,
  only: string | undefined,
): Promise<Map<FileToWrite, Composed>> {
  const staying = new Set([
    ...[...pkg.files.values()].flatMap(({ entries }) => [...entries.keys()]),
    ...files.flatMap(({ layer, variables }) => [...layer.variables.keys()].filter((key) => !variables.has(key))),
  ]);
  const all = expectedOf(environments, staying);
  const compared = all.filter(({ environment }) => environment === (only ?? environment));
  const lines = new Map<FileToWrite, Line[]>();
  for (const file of files) lines.set(file, await linesOf(pkg, file, all, staying));

  const results = new Map<FileToWrite, Composed>();
  for (let [round, changed] = [0, new Set(files)]; changed.size > 0; round++) {
    for (const file of changed) {
      const result = composed(pkg, file, lines.get(file) ?? []);
      results.set(file, result);
      const loaded = await unlessRefused(() => readFile(file.name, Buffer.from(result.text), pkg.reading));
      if (loaded) pkg.files.set(file.name, loaded);
      else pkg.files.delete(file.name);
    }
    const wrong = disagreeing(pkg, compared, [...lines.values()].flat()).filter(({ forms }) => forms.length > 1);
    // What is wrong only through another key comes right with that one.
    const wrongKeys = new Set(wrong.map(({ key }) => key));
    const causes = wrong.filter(({ key, value }) =>
      namesIn(value).every((name) => name === key || !wrongKeys.has(name)),
    );
    const advancing = causes.length > 0 && round < MAX_ROUNDS ? causes : wrong;
    for (const { forms } of advancing) forms.shift();
    changed = new Set(advancing.map(({ file }) => file));
  }
  return results;
}

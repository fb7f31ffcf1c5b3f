/**
 * The text of a directory's files, such that its loader gives what envy gives. Each value starts in its most faithful
 * form. While the model of the loader disagrees, the line moves below those that it refers to, then takes its next
 * form, and at last becomes the text that it resolves to.
 */
import { hasReferences, type StoredVariables, type Value } from "../../base/value";
import { formatOutline, type Outline } from "../../formats/outline/outline";
import { NO_VARIABLES } from "../../formats/read/parsed";
import type { Lookup } from "../../formats/references/evaluate";
import { Resolver, UnresolvedError } from "../../formats/references/resolve";
import { namesIn } from "../../formats/references/syntax";
import { spellDotenv } from "../../formats/write/dotenv";
import { loadsOf, NOTHING, type PackageFiles, rulesOf } from "../loaders/package-files";
import { type Reading, readFile, unlessRefused } from "../loaders/read";
import { formsOf, spellingFor } from "./spelling";

/** Each round reads the changed files again. A chain of references is settled one link at a time. */
const MAX_ROUNDS = 64;

/** A file to write. */
export interface Sheet {
  name: string;
  variables: StoredVariables;
  /** It has every key of `variables` and of `retained`. */
  outline: Outline;
  /** Assignments of the file that is there now, which stay as they are written. */
  retained: Map<string, string>;
}

export interface Composed {
  text: string;
  /** The keys whose references had to give way to their result. */
  resolved: string[];
  /** The keys that the loader may read otherwise. */
  unsure: string[];
}

/** One key of a sheet. */
interface Attempt {
  sheet: Sheet;
  key: string;
  value: Value;
  /** The forms that are still to be tried. */
  forms: Value[];
  spelling: string;
  /** The first spelling that the loader could read at all. */
  first?: string;
  state: "as stored" | "resolved" | "unsure";
}

/** What envy gives in one environment to one caller. */
interface View {
  environment: string;
  layers: StoredVariables[];
  caller: Lookup;
  resolver: Resolver;
}

/** Undefined if it cannot be resolved. */
function valueIn({ resolver }: View, key: string): string | undefined {
  try {
    return resolver.get(key);
  } catch (error) {
    if (error instanceof UnresolvedError) return undefined;
    throw error;
  }
}

const winsIn = ({ layers }: View, { sheet, key }: Attempt): boolean =>
  layers.findLast((layer) => layer.has(key)) === sheet.variables;

/** A reference may read the caller's variables, so there is a caller that has none and one that has them all. */
function viewsOf(environments: Map<string, StoredVariables[]>, isInFile: (name: string) => boolean): View[] {
  return [...environments].flatMap(([environment, layers]) => {
    const isOutside = (name: string): boolean => !isInFile(name) && !layers.some((layer) => layer.has(name));
    const callers: Lookup[] = [NOTHING, (name) => (isOutside(name) ? `outside-${name}` : undefined)];
    return callers.map((caller) => ({ environment, layers, caller, resolver: new Resolver(layers, caller) }));
  });
}

/** Returns whether the key stood above one that it refers to. */
function moveBelowItsNames({ sheet: { outline }, key, value }: Attempt): boolean {
  const names = new Set(namesIn(value));
  const at = outline.findIndex((line) => line.key === key);
  const last = outline.findLastIndex((line) => names.has(line.key ?? ""));
  if (last > at) outline.splice(last, 0, ...outline.splice(at, 1));
  return last > at;
}

async function takeNextForm(attempt: Attempt, views: View[], reading: Reading): Promise<void> {
  for (let form = attempt.forms.shift(); form !== undefined; form = attempt.forms.shift()) {
    const spelling = await spellingFor(form, reading.loader);
    if (spelling === undefined) continue;
    attempt.spelling = spelling;
    attempt.first ??= spelling;
    return;
  }
  const mayResolve = attempt.state === "as stored" && hasReferences(attempt.value);
  const seen = mayResolve ? views.filter((view) => winsIn(view, attempt)) : [];
  const [result, ...others] = new Set(seen.map((view) => valueIn(view, attempt.key)));
  const spelling = result === undefined || others.length > 0 ? undefined : await spellingFor(result, reading.loader);
  attempt.state = spelling === undefined ? "unsure" : "resolved";
  attempt.spelling =
    spelling ?? (hasReferences(attempt.value) ? undefined : attempt.first) ?? spellDotenv(attempt.value);
}

/** Those of the attempts for which the loader gives something else than envy. */
function disagreeing(pkg: PackageFiles, views: View[], attempts: Attempt[]): Attempt[] {
  const wrong = new Set<Attempt>();
  for (const view of views) {
    for (const rules of rulesOf(pkg.reading.dialect)) {
      const load = loadsOf(pkg, view.environment, rules, () => true, view.caller).at(-1);
      for (const attempt of attempts.filter((one) => winsIn(view, one))) {
        const wanted = valueIn(view, attempt.key);
        if (wanted !== undefined && load?.get(attempt.key) !== wanted) wrong.add(attempt);
      }
    }
  }
  return [...wrong];
}

/**
 * `pkg` has the files that stay, and gains the sheets. `environments` has the layers of each, among which are the
 * sheets' own `variables`. With `only`, the other environments' files are not being written, and so are not compared.
 */
export async function compose(
  pkg: PackageFiles,
  sheets: Sheet[],
  environments: Map<string, StoredVariables[]>,
  only: string | undefined,
): Promise<Map<Sheet, Composed>> {
  const { reading } = pkg;
  const staying = new Set([
    ...[...pkg.files.values()].flatMap(({ entries }) => [...entries.keys()]),
    ...sheets.flatMap(({ retained }) => [...retained.keys()]),
  ]);
  const isInFile = (name: string): boolean => staying.has(name);
  const views = viewsOf(environments, isInFile);
  const compared = views.filter(({ environment }) => environment === (only ?? environment));
  const attempts = sheets.flatMap((sheet) =>
    Array.from(sheet.variables, ([key, value]): Attempt => {
      return { sheet, key, value, forms: formsOf(value, isInFile), spelling: "", state: "as stored" };
    }),
  );
  for (const attempt of attempts) await takeNextForm(attempt, views, reading);

  const attemptsOf = Map.groupBy(attempts, ({ sheet }) => sheet);
  const textOf = (sheet: Sheet): string => {
    const spellings = new Map(attemptsOf.get(sheet)?.map(({ key, spelling }) => [key, spelling]));
    const assign = (key: string, start: string): string => sheet.retained.get(key) ?? `${start}=${spellings.get(key)}`;
    return formatOutline(sheet.outline, assign) || `${NO_VARIABLES}\n`;
  };
  const moved = new Set<Attempt>();
  for (let [round, changed] = [0, new Set(sheets)]; changed.size > 0; round++) {
    for (const sheet of changed) {
      const source = await unlessRefused(() => readFile(sheet.name, Buffer.from(textOf(sheet)), reading));
      if (source) pkg.files.set(sheet.name, source);
      else pkg.files.delete(sheet.name);
    }
    const wrong = disagreeing(pkg, compared, attempts).filter(({ state }) => state !== "unsure");
    // What is wrong only through another key comes right with that one.
    const wrongKeys = new Set(wrong.map(({ key }) => key));
    const causes = wrong.filter(({ key, value }) =>
      namesIn(value).every((name) => name === key || !wrongKeys.has(name)),
    );
    changed = new Set();
    for (const attempt of causes.length > 0 && round < MAX_ROUNDS ? causes : wrong) {
      changed.add(attempt.sheet);
      if (hasReferences(attempt.value) && !moved.has(attempt) && moveBelowItsNames(attempt)) moved.add(attempt);
      else await takeNextForm(attempt, views, reading);
    }
  }
  const keysIn = (sheet: Sheet, wanted: Attempt["state"]): string[] =>
    attemptsOf.get(sheet)?.flatMap(({ key, state }) => (state === wanted ? key : [])) ?? [];
  return new Map(
    sheets.map((sheet) => [
      sheet,
      { text: textOf(sheet), resolved: keysIn(sheet, "resolved"), unsure: keysIn(sheet, "unsure") },
    ]),
  );
}

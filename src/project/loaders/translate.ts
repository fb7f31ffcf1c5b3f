/**
 * From a file's references to envy's. A loader may look for a name elsewhere than envy does, and takes a name that is
 * not set as empty, so some references must be written differently to give the same value.
 */

import { isLocal } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { MAX_VALUE_BYTES } from "../../base/names";
import { listed } from "../../base/text";
import { textOf, type Value } from "../../base/value";
import { type Piece, piecesOf, type Reference, valueFrom } from "../../formats/references/syntax";
import { type Binding, type Load, type Rules, winnerIn } from "./load";
import { filesOf, lastResortOf, loadsOf, NOTHING, type PackageFiles, realmsOf, rulesOf } from "./package-files";
import type { FileEntry, LoadedFile } from "./read";

/** How many pieces a value may get from the values that are copied into it. */
const MAX_COPIED = 1000;

/** What was done to a reference: its name is set in no file, its value was copied as a default, or it was replaced. */
type Rewriting = "outside" | "copied" | "replaced";

interface Translation {
  value: Value;
  changes: [Rewriting, Reference][];
}

/** One environment, as the loader reads it and as envy will store it. */
interface View {
  loads: Load[];
  realms: LoadedFile[];
  /** The root's files, if dotenv-cli reads them first. */
  inherited: LoadedFile[];
}

/** What one environment makes of a reference. */
interface Case extends Binding {
  /** What envy would find. */
  stored: FileEntry | undefined;
}

class CannotCopy extends Error {}

function viewsOf(pkg: PackageFiles, environments: string[]): View[] {
  return environments.map((environment) => {
    const [files, realms] = [filesOf(pkg, environment), realmsOf(pkg, environment)];
    const lastResort = lastResortOf(pkg, environment);
    const loads = loadsOf(
      pkg,
      environment,
      { ...(rulesOf(pkg.reading.dialect)[0] as Rules), lastResort },
      () => true,
      NOTHING,
    );
    for (const file of files) for (const key of file.entries.keys()) loads.at(-1)?.get(key);
    return { loads, realms, inherited: pkg.root && pkg.inheritsRoot ? filesOf(pkg.root, environment) : [] };
  });
}

/** The value to store for the entry `holder`, so that envy gives what the loader gave in every environment. */
function translate(holder: FileEntry, views: View[], pkg: PackageFiles, isLastTry = false): Translation {
  const changes: Translation["changes"] = [];
  let room = MAX_COPIED;

  const own = views.filter(({ realms }) => realms.includes(holder.file));
  const storedIn = ({ realms }: View, name: string): FileEntry | undefined =>
    winnerIn(name === holder.key ? realms.slice(0, realms.indexOf(holder.file)) : realms, name);

  const casesOf = (reference: Reference): Case[] =>
    own.flatMap((view) => {
      const binding = view.loads.map(({ bindings }) => bindings.get(reference)).find(Boolean);
      // A key that refers to itself stays as it was written. compare.ts warns of it.
      if (!binding || binding.target === holder) return [];
      const target = binding.target ?? winnerIn(view.inherited, reference.name);
      return [{ ...binding, target, stored: storedIn(view, reference.name) }];
    });

  const copy = ({ pieces, file }: FileEntry): Piece[] => {
    room -= pieces.length + 1;
    // A copy must not carry a personal value into a layer that a team may get.
    if (room < 0 || (isLocal(file.name) && !isLocal(holder.file.name))) throw new CannotCopy();
    return rewrite(pieces);
  };

  const rewriteOne = (reference: Reference): Piece[] => {
    const { name, operator, word = [] } = reference;
    const cases = casesOf(reference);
    const differing = cases.filter(({ target, stored }) => target !== stored);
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
    if (first && cases.every(isLikeFirst) && holder.sure && rulesOf(pkg.reading.dialect).length === 1) {
      changes.push(["replaced", reference]);
      return first.tookWord ? rewrite(word) : first.target && yieldsValue ? copy(first.target) : [];
    }
    if (operator) return [{ name, operator, word: rewrite(word) }];
    if (own.every((view) => storedIn(view, name))) return [reference];
    const isOutside = own.every((view) => !storedIn(view, name)) && cases.every(({ target }) => !target);
    // With `init --expand`, the value that the caller has now becomes the default.
    const fallback = isOutside ? pkg.reading.caller?.(name) : undefined;
    if (isOutside && fallback === undefined && cases.length > 0) changes.push(["outside", reference]);
    return [{ name, operator: ":-", word: fallback ? [fallback] : [] }];
  };

  const rewrite = (pieces: Piece[]): Piece[] =>
    pieces.flatMap((piece) => (typeof piece === "string" ? [piece] : rewriteOne(piece)));

  try {
    const value = valueFrom(rewrite(holder.pieces));
    // This throws if the copies have taken it past a limit of references.
    piecesOf(value);
    if (Buffer.byteLength(textOf(value)) <= MAX_VALUE_BYTES) return { value, changes };
  } catch (error) {
    if (!(error instanceof CannotCopy || error instanceof EnvyError)) throw error;
  }
  if (isLastTry) return { value: holder.plain, changes: [] };
  // The second try copies nothing. The value then differs from the loader's, and compare.ts warns of it.
  return translate(
    holder,
    views.map((view) => ({ ...view, loads: [] })),
    pkg,
    true,
  );
}

function wordsFor(change: Rewriting, { name, bare }: Reference, loader: string): string {
  if (change === "copied") return `has a copy of ${name} from a file that stays, and will not follow changes there`;
  if (change === "replaced")
    return `${name} is stored as what ${loader} made of it, because envy would find another ${name}`;
  if (name.startsWith("npm_")) return `npm sets ${name}, so \`envy run\` must be inside the script, and not before npm`;
  return `refers to ${bare ? "a variable" : name}, which ${loader} finds in no file, so that part is empty unless the caller sets it`;
}

/** Fills in the value to store for each key of the files that move in now. Returns the notices about them. */
export function translateFiles(pkg: PackageFiles, environments: string[]): string[] {
  let views: View[] | undefined;
  const keysByWords = new Map<string, Set<string>>();
  for (const [file, variables] of pkg.moved) {
    const mayBeText = new Set<string>();
    for (const [key, entry] of pkg.gone.has(file) ? [] : file.entries) {
      if (entry.pieces.every((piece) => typeof piece === "string")) {
        variables.set(key, valueFrom(entry.pieces));
        continue;
      }
      views ??= viewsOf(pkg, environments);
      const { value, changes } = translate(entry, views, pkg);
      variables.set(key, value);
      for (const [change, reference] of changes) {
        if (change === "outside" && reference.bare && !/^(?:[A-Z_]+$|npm_)/.test(reference.name)) {
          mayBeText.add(key);
          continue;
        }
        const words = wordsFor(change, reference, pkg.reading.loader.name);
        keysByWords.set(words, (keysByWords.get(words) ?? new Set<string>()).add(key));
      }
    }
    const why = "its $ starts a reference to a variable that is not set; if it is text, write \\$";
    if (mayBeText.size > 0) file.warnings.push(`${[...mayBeText].join(", ")}: ${why}`);
  }
  return Array.from(keysByWords, ([words, keys]) => `${listed([...keys])}: ${words}`);
}

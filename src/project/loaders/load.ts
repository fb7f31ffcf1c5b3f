/** What a loader gives an app from some files and the variables that it inherits. Nothing is run. */
import { MAX_INPUT_BYTES } from "../../base/files";
import { MAX_VALUE_BYTES } from "../../base/names";
import type { Lookup } from "../../formats/references/evaluate";
import type { Piece, Reference } from "../../formats/references/syntax";
import type { References, Sight } from "./dialects";
import type { FileEntry, LoadedFile } from "./read";

/** Stands in a value for what envy cannot tell. No variable of a process can have it. */
const UNSURE = "\0";
const MAX_CHAIN = 200;

/** What a reference found. */
export interface Binding {
  /** Undefined if no file has the name where the loader looks. */
  target: FileEntry | undefined;
  /** It gave its default, or for `+` its other word. */
  tookWord: boolean;
}

export const isUnsure = (value: string | undefined): boolean => value?.includes(UNSURE) ?? false;

/** The last of the files that has the key. */
export function winnerIn(files: LoadedFile[], key: string): FileEntry | undefined {
  return files.findLast(({ entries }) => entries.has(key))?.entries.get(key);
}

export interface Rules {
  references: References | undefined;
  way: Sight[];
  /** Where a reference looks when the loader's own way finds nothing. */
  lastResort?: (from: FileEntry, name: string) => FileEntry | undefined;
}

export class Load {
  readonly bindings = new Map<Reference, Binding>();
  readonly #rules: Rules;
  readonly #files: LoadedFile[];
  readonly #inherited: Lookup;
  readonly #values = new Map<FileEntry, string>();
  readonly #words = new Map<Piece[], string>();
  #depth = 0;
  #total = 0;

  /** Of the `files`, the later wins. */
  constructor(rules: Rules, files: LoadedFile[], inherited: Lookup) {
    this.#rules = rules;
    this.#files = files;
    this.#inherited = inherited;
  }

  readonly get: Lookup = (key) => {
    const [inherited, entry] = [this.#inherited(key), winnerIn(this.#files, key)];
    if (inherited === undefined) return entry && this.#valueOf(entry);
    return this.rereads(key) ? UNSURE : inherited;
  };

  /** Whether it changes the value that it inherits for this key. */
  rereads(key: string): boolean {
    const [rule, inherited, entry] = [
      this.#rules.references?.rereads,
      this.#inherited(key),
      winnerIn(this.#files, key),
    ];
    // An empty one does not keep it from expanding its file's value, which may never end.
    if (inherited === "" && entry && this.#rules.references?.ownName === "nothing")
      return isUnsure(this.#valueOf(entry));
    if (inherited === undefined || !rule) return false;
    if (!entry) return Boolean(rule.all) && rule.values.test(inherited);
    // It takes a value that is just what its file has for the file's own.
    return entry.plain === inherited
      ? entry.reads.size > 0 || (inherited !== "" && rule.values.test(inherited))
      : rule.values.test(inherited);
  }

  #valueOf(entry: FileEntry): string {
    const known = this.#values.get(entry);
    if (known !== undefined) return known;
    if (!entry.sure || this.#depth >= MAX_CHAIN || this.#total > MAX_INPUT_BYTES) return UNSURE;
    // This is what a circle of references finds.
    this.#values.set(entry, UNSURE);
    this.#depth++;
    const text = this.#join(entry, entry.parts);
    this.#depth--;
    this.#total += text.length;
    this.#values.set(entry, text);
    return text;
  }

  #join(entry: FileEntry, parts: Piece[], inWord = false): string {
    let text = "";
    for (const [i, part] of parts.entries()) {
      text += typeof part === "string" ? part : this.#follow(entry, part, parts[i + 1], inWord);
      if (text.length > MAX_VALUE_BYTES) return UNSURE;
    }
    return text;
  }

  /** Remembered, since a default may be needed twice at each level of nesting. */
  #wordOf(entry: FileEntry, word: Piece[]): string {
    const text = this.#words.get(word) ?? this.#join(entry, word, true);
    if (word.length > 0) this.#words.set(word, text);
    return text;
  }

  #look(from: FileEntry, name: string, sight: Sight): FileEntry | undefined {
    const at = this.#files.indexOf(from.file);
    if (sight === "above") return name === from.key ? undefined : winnerIn(this.#files.slice(at + 1), name);
    const ownName = name === from.key ? (this.#rules.references?.ownName ?? "hidden") : undefined;
    if (ownName === "nothing") return undefined;
    if (sight === "below") return winnerIn(this.#files.slice(0, at), name);
    return sight === "earlier" || ownName === "hidden" ? from.reads.get(name) : from.file.entries.get(name);
  }

  #find(from: FileEntry, { name, word = [] }: Reference): { target?: FileEntry; value?: string } {
    const prefersDefault = this.#rules.references?.prefersDefault;
    const inherited = this.#inherited(name);
    let found: { target?: FileEntry; value?: string } = { value: inherited };
    for (const sight of this.#rules.way) {
      if (prefersDefault ? found.value : found.value !== undefined) break;
      if (prefersDefault && sight === "own" && this.#wordOf(from, word) !== "") break;
      const target = this.#look(from, name, sight);
      // Its own file's value is then hidden by the empty one, unless that comes on a later line.
      if (target && found.value === "" && sight === "own") return { target, value: UNSURE };
      if (target) found = { target, value: this.#valueOf(target) };
    }
    const target = found.value === undefined ? this.#rules.lastResort?.(from, name) : undefined;
    return target ? { target, value: this.#valueOf(target) } : found;
  }

  /** Whether a loader that pastes in a value as it is written may stumble over this one. */
  #stumbles(from: FileEntry, target: FileEntry, isEmpty: boolean, next: Piece | undefined): boolean {
    if (target.reads.size === 0) return false;
    const last = target.parts.at(-1);
    const mayExtendName = typeof next === "object" || /^[\w}:]/.test(next ?? "");
    const runsOn = typeof last === "object" && last.bare === true && mayExtendName;
    // It stops as soon as its result is the very text that it has pasted in.
    const mayStopEarly =
      !this.#rules.references?.prefersDefault && from.parts.every((part) => typeof part !== "string");
    return runsOn || mayStopEarly || isEmpty || target.reads.has(target.key);
  }

  #follow(from: FileEntry, reference: Reference, next?: Piece, inWord = false): string {
    const { operator = "-", word = [] } = reference;
    const { garbles, rescans } = this.#rules.references ?? {};
    const { target, value } = this.#find(from, reference);
    const isAbsent = operator.startsWith(":") ? !value : value === undefined;
    const tookWord = isAbsent !== operator.endsWith("+");
    this.bindings.set(reference, { target, tookWord });
    const isGarbled =
      value !== undefined &&
      (isUnsure(value) ||
        garbles?.test(value) ||
        (rescans && ((inWord && /[{}\\]/.test(value)) || (target && this.#stumbles(from, target, isAbsent, next)))));
    if (isGarbled || (isAbsent && operator.endsWith("?"))) return UNSURE;
    return tookWord ? this.#wordOf(from, word) : operator.endsWith("+") ? "" : (value as string);
  }
}

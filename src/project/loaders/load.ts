/** What a loader gives an app from some files and the variables that it inherits. Nothing is run. */
import { MAX_INPUT_BYTES } from "../../base/files";
import { evaluate, type Lookup, takesWord } from "../../formats/references/evaluate";
import type { Piece, Reference } from "../../formats/references/syntax";
import type { References, SearchOrder } from "./dialects";
import type { FileEntry, LoadedFile } from "./read";

/** Stands for a value that envy cannot tell. No variable of a process can have it. */
export const UNSURE = "\0";
const MAX_CHAIN = 200;

/** What a reference found. */
export interface Binding {
  /** Undefined if no file has the name where the loader looks. */
  target: FileEntry | undefined;
  /** It gave its default, or for `+` its other word. */
  tookWord: boolean;
}

export interface Rules {
  references: References | undefined;
  search: SearchOrder;
  /** Where a reference looks when the loader's own search finds nothing. */
  lastResort?: (from: FileEntry, name: string) => FileEntry | undefined;
}

/** The last of the files that has the key. */
export function winnerIn(files: LoadedFile[], key: string): FileEntry | undefined {
  return files.findLast(({ entries }) => entries.has(key))?.entries.get(key);
}

/** Whether there is plain text that sets each reference apart from what follows it, as in `${A}/${B}`. */
function areSetApart(pieces: Piece[]): boolean {
  const startsApart = (next: Piece | undefined): boolean => typeof next !== "object" && !/^[\w}:]/.test(next ?? "");
  return pieces.length > 1 && pieces.every((piece, i) => typeof piece === "string" || startsApart(pieces[i + 1]));
}

export class Load {
  readonly bindings = new Map<Reference, Binding>();
  readonly #rules: Rules;
  readonly #files: LoadedFile[];
  readonly #inherited: Lookup;
  readonly #values = new Map<FileEntry, string>();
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

  /** Whether the loader may change the value that it inherits for this key. */
  rereads(key: string): boolean {
    const { rereads, rescans } = this.#rules.references ?? {};
    const [inherited, entry] = [this.#inherited(key), winnerIn(this.#files, key)];
    if (inherited === undefined || !(entry || rereads?.all)) return false;
    // An empty value does not keep such a loader from expanding the file's own, which may fail or never end.
    if (!rereads) return Boolean(rescans && entry && inherited === "" && this.#valueOf(entry) === UNSURE);
    // A value that equals the file's is taken for the file's own.
    if (entry?.plain === inherited && (entry.reads.size > 0 || inherited === "")) return entry.reads.size > 0;
    return rereads.values.test(inherited);
  }

  #valueOf(entry: FileEntry): string {
    const known = this.#values.get(entry);
    if (known !== undefined) return known;
    if (this.#depth >= MAX_CHAIN || this.#total > MAX_INPUT_BYTES) return UNSURE;
    // A circle of references comes back to this entry, and then finds this.
    this.#values.set(entry, UNSURE);
    this.#depth++;
    const text = this.#evaluate(entry);
    this.#depth--;
    this.#total += text.length;
    this.#values.set(entry, text);
    return text;
  }

  #evaluate(entry: FileEntry): string {
    const { garbles, rescans } = this.#rules.references ?? {};
    // A loader that rescans pastes in the other value's references unresolved, and they can run into the text around.
    const mayPasteReferences = !rescans || areSetApart(entry.pieces);
    let isSure = entry.sure;
    const giveUp = (): string => {
      isSure = false;
      return "";
    };
    const lookup = (reference: Reference): string | undefined => {
      const { target, value } = this.#find(entry, reference);
      this.bindings.set(reference, { target, tookWord: takesWord(reference, value) });
      if (value === UNSURE || garbles?.test(value ?? "")) giveUp();
      if (target?.reads.size && (!mayPasteReferences || (rescans && value === ""))) giveUp();
      return value;
    };
    const onMissing = ({ operator }: Reference): string => (operator ? giveUp() : "");
    const text = evaluate(entry.pieces, lookup, { onMissing, onTooLarge: giveUp });
    return isSure ? text : UNSURE;
  }

  #lookIn(where: SearchOrder[number], from: FileEntry, name: string): FileEntry | undefined {
    const at = this.#files.indexOf(from.file);
    if (where === "later files") return name === from.key ? undefined : winnerIn(this.#files.slice(at + 1), name);
    if (where === "earlier files") return winnerIn(this.#files.slice(0, at), name);
    return where === "earlier lines" || name === from.key ? from.reads.get(name) : from.file.entries.get(name);
  }

  #find(from: FileEntry, { name, word = [] }: Reference): { target?: FileEntry; value?: string } {
    const prefersDefault = this.#rules.references?.prefersDefault;
    let found: { target?: FileEntry; value?: string } = { value: this.#inherited(name) };
    for (const where of this.#rules.search) {
      if (prefersDefault ? found.value : found.value !== undefined) break;
      if (prefersDefault && where === "own file" && word.length > 0) break;
      const target = this.#lookIn(where, from, name);
      // Whether an empty value hides that of the reference's own file depends on the order of the lines.
      if (target && found.value === "" && where === "own file") return { target, value: UNSURE };
      if (target) found = { target, value: this.#valueOf(target) };
    }
    const target = found.value === undefined ? this.#rules.lastResort?.(from, name) : undefined;
    return target ? { target, value: this.#valueOf(target) } : found;
  }
}

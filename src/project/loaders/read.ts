/** One file as a loader reads it. envy's own parser finds the lines, and refuses what it would refuse in `import`. */
import { EnvyError, within } from "../../base/errors";
import type { StoredVariables } from "../../base/value";
import { decodeText, markedEncoding } from "../../formats/encoding";
import { InputError, type Offer, offering } from "../../formats/read/advice";
import type { Assignment } from "../../formats/read/dotenv";
import { doubts } from "../../formats/read/dotenv-doubts";
import { parseVariables } from "../../formats/read/parse";
import { MAX_ENTRIES, type Parsed } from "../../formats/read/parsed";
import type { WarningReason } from "../../formats/read/warnings";
import type { Lookup } from "../../formats/references/evaluate";
import { type Piece, parseReferences, piecesOf, type Reference, valueFrom } from "../../formats/references/syntax";
import { DIALECTS, type Dialect, type References } from "./dialects";
import type { Loader } from "./table";

/** `init` has --expand itself, and leaves other formats to `import`. */
const INIT_FLAGS: Offer = (flags) =>
  flags === "--expand" ? flags : flags.startsWith("--format ") ? `\`envy import ${flags}\`` : undefined;
const PLAIN_KEY = /^[A-Za-z_][\w.]*$/;
/** A dialect's patterns take more than linear time, so a longer value must be free of what they look for. */
const MAX_SPECIAL_LENGTH = 16 * 1024;
const MAX_GUESSED = 1000;

/** One assignment. */
export interface FileEntry {
  key: string;
  file: LoadedFile;
  /** As the loader reads it. If envy is not sure of that, it is envy's own reading, as plain text. */
  parts: Piece[];
  sure: boolean;
  /** What envy's own rules make of it, with `$` as text. */
  plain: string;
  /** Each name that it may read, with that key's last assignment before this one. */
  reads: Map<string, FileEntry | undefined>;
}

export interface LoadedFile {
  name: string;
  /** The last assignment of each key. */
  entries: Map<string, FileEntry>;
  warnings: string[];
  /** It has a `$` that is kept as text, and might be a reference. */
  mayExpand: boolean;
  /** The keys for which a warning says that envy is not sure of their line. */
  doubted: Set<string>;
  /** The names that a `${NAME:=word}` in it may set. */
  assigned: Set<string>;
}

/** How files are read: with a dialect, or without one by envy's own rules. */
export interface Reading {
  loader: Loader;
  dialect: Dialect | undefined;
  /** For `init --expand`, where the loader is not known to expand: the caller's variables. */
  caller?: Lookup;
}

export function readingOf(loader: Loader, expandFrom?: Lookup): Reading {
  const dialect = loader.dialect && DIALECTS[loader.dialect];
  return expandFrom && !dialect?.references
    ? { loader, dialect: DIALECTS.envy, caller: expandFrom }
    : { loader, dialect };
}

function referencesIn(parts: Piece[]): Reference[] {
  return parts.flatMap((part) => (typeof part === "string" ? [] : [part, ...referencesIn(part.word ?? [])]));
}

/** Gives each operator the meaning that it has for the loader. False if the loader lacks one of the forms. */
function adoptOperators(
  parts: Piece[],
  { operators, nests, rescans }: References,
  key: string,
  strict: boolean,
): boolean {
  const isOdd = (part: Piece): boolean => (typeof part === "string" ? strict && /[\\{}$"']/.test(part) : !nests);
  return referencesIn(parts).every((reference) => {
    if (reference.name.includes(".")) return false;
    if (!reference.operator) return true;
    reference.operator = operators[reference.operator];
    const last = reference.word?.at(-1);
    // Once the braces are gone, a name at the end of the word runs on into what follows.
    if (rescans && typeof last === "object" && last.bare) return false;
    if (rescans && reference.name === key && reference.operator?.endsWith("+")) return false;
    return reference.operator && !reference.word?.some(isOdd);
  });
}

/** Undefined if it has a `${…}` that the loader does not know, or a plain `$` that may get in a reference's way. */
function partsFrom(key: string, source: string, quote: string, dialect: Dialect): Piece[] | undefined {
  if (!/[\\$]/.test(source)) return [source];
  const [escapes = {}, { references }] = [dialect.escapes[quote], dialect];
  const expands = references && !(quote && references.notIn.includes(quote));
  const starts = references?.needsBraces ? /\{/ : /[A-Za-z_{]/;
  const special = new RegExp([...Object.keys(escapes), "\\", "$"].map(RegExp.escape).join("|"), "g");
  let hasPlainDollar = false;
  const text = source.replace(special, (found, at: number) => {
    if (found === "$" && expands && starts.test(source[at + 1] ?? "")) return found;
    hasPlainDollar ||= found.endsWith("$");
    return (escapes[found] ?? found).replace(/[$\\]/, "\\$&");
  });
  try {
    const parts = parseReferences(text);
    if (!references || referencesIn(parts).length === 0) return parts;
    const isClear = !(hasPlainDollar && references.rescans);
    return isClear && adoptOperators(parts, references, key, dialect !== DIALECTS.envy) ? parts : undefined;
  } catch (error) {
    if (error instanceof EnvyError) return undefined;
    throw error;
  }
}

/** Loaders disagree on where such a value ends, and so on all that follows it. */
function isDisputed({ written: { source, quote, value } }: Assignment, dialect: Dialect): boolean {
  if (value !== undefined || (quote !== "" && source.endsWith("\\"))) return true;
  return !(quote in dialect.escapes) ? source.includes("\n") : source.includes("\n") && !isSure(source, quote, dialect);
}

function isSure(source: string, quote: string, { unsure, escapes }: Dialect): boolean {
  if (!(quote in escapes) || /[\r\u2028\u2029]/.test(source) || (!quote && /^\s|\s$/.test(source))) return false;
  if (source.length > MAX_SPECIAL_LENGTH) return !/[\\$#"'\n]/.test(source);
  return !unsure?.test(quote + source + quote);
}

function mentionedIn(text: string): string[] {
  return Array.from(text.matchAll(/\$\{?(\w+)/g), ([, name]) => name as string);
}

/** Follows the parser through a file, and notes what the loader makes of each assignment. */
class Follower {
  readonly entries = new Map<string, FileEntry>();
  readonly lines = new Map<string, number>();
  readonly #file: LoadedFile;
  readonly #dialect: Dialect;
  readonly #mark: string | undefined;
  readonly #hasCarriageReturns: boolean;
  #isLost: boolean;
  #isAfterBlank = false;

  constructor(file: LoadedFile, dialect: Dialect, content: Buffer) {
    this.#file = file;
    this.#dialect = dialect;
    this.#mark = markedEncoding(content);
    this.#hasCarriageReturns = content.includes("\r");
    this.#isLost = this.#mark !== undefined && this.#mark !== "utf-8";
  }

  #asLoader(assignment: Assignment): { parts: Piece[] | undefined; reasons: WarningReason[] } {
    const { line, key, head, spelling, written, rest, context } = assignment;
    const [sign, isSpaced] = [head.at(-1), /^[ \t]/.test(spelling + rest)];
    const [dialect, { quote }] = [this.#dialect, written];
    const isCut = !quote && Boolean(dialect.cutsAtHash) && written.source.includes("#");
    const source = isCut ? (written.source.split("#")[0] as string) : written.source;
    this.#isLost ||= isDisputed(assignment, dialect);
    const isBlank = Boolean(dialect.readsOn) && isSpaced && !quote && source === "";
    const isOdd =
      isBlank ||
      this.#isAfterBlank ||
      !PLAIN_KEY.test(key) ||
      (sign === ":" && (!dialect.takesColon || written.source === "")) ||
      (line === 1 && this.#mark && dialect.keepsMark) ||
      (this.#hasCarriageReturns && source.includes("\n")) ||
      (quote && context.followedBy === "#") ||
      dialect.unsureLine?.test(`${context.exported ? "export " : ""}K=${quote}${source && "V"}${quote}${rest}`);
    this.#isAfterBlank = isBlank;
    const parts =
      this.#isLost || isOdd || !isSure(source, quote, dialect) ? undefined : partsFrom(key, source, quote, dialect);
    return { parts, reasons: parts ? (isCut ? ["cut-at-hash"] : []) : ["unsure"] };
  }

  #asEnvy({ key, written, context }: Assignment): { parts: Piece[]; reasons: WarningReason[] } {
    const parts =
      written.value === undefined ? partsFrom(key, written.source, written.quote, this.#dialect) : [written.value];
    if (!parts) throw new InputError("a reference that cannot be kept");
    return { parts, reasons: doubts(written, { ...context, expanding: true }) };
  }

  readonly judge = (assignment: Assignment): WarningReason[] => {
    const { key, line, written, value: plain } = assignment;
    const { parts, reasons } = this.#dialect === DIALECTS.envy ? this.#asEnvy(assignment) : this.#asLoader(assignment);
    const names = parts ? referencesIn(parts).map(({ name }) => name) : mentionedIn(written.source + plain);
    const reads = new Map(names.map((name) => [name, this.entries.get(name)]));
    this.entries.set(key, { key, file: this.#file, parts: parts ?? [plain], sure: Boolean(parts), plain, reads });
    this.lines.set(key, line);
    if (!parts && this.#dialect.references?.assigns) {
      for (const [, name] of written.source.matchAll(/\$\{?(\w+):=/g)) this.#file.assigned.add(name as string);
    }
    return reasons;
  };
}

/** A file that has moved in and is gone, from what its realm has now. */
export function sourceOf(name: string, variables: StoredVariables): LoadedFile {
  const file: LoadedFile = {
    name,
    entries: new Map(),
    warnings: [],
    mayExpand: false,
    doubted: new Set(),
    assigned: new Set(),
  };
  for (const [key, value] of variables) {
    const parts = piecesOf(value);
    const reads = new Map(referencesIn(parts).map(({ name }) => [name, file.entries.get(name)]));
    file.entries.set(key, { key, file, parts, sure: true, plain: typeof value === "string" ? value : "", reads });
  }
  return file;
}

/** A file that envy refuses, and that its loader may still read: the keys that it seems to have, none of them sure. */
export function guessedSource(name: string, content: Buffer): LoadedFile {
  const file = sourceOf(name, new Map());
  const [, ...pieces] = content
    .toString()
    .split(/^\uFEFF?[ \t]*(?:export[ \t]+)?([\w.-]{1,256})[ \t]*[=:]/m, 2 * MAX_ENTRIES);
  for (let at = 0; at < pieces.length; at += 2) {
    const [key = "", plain = ""] = pieces.slice(at, at + 2);
    const mentioned = [...mentionedIn(plain), ...(file.entries.get(key)?.reads.keys() ?? [])];
    const reads = new Map(mentioned.slice(0, MAX_GUESSED).map((name) => [name, undefined]));
    file.entries.set(key, { key, file, parts: [plain], sure: false, plain, reads });
  }
  return file;
}

async function read(name: string, content: Buffer, { dialect, caller }: Reading): Promise<LoadedFile> {
  const file = sourceOf(name, new Map());
  const text = decodeText(content);
  if (!/\S/.test(text)) return file;
  let follower = dialect && new Follower(file, dialect, content);
  const parsed: Parsed = await parseVariables(text, name, { judge: follower?.judge }).catch((error) => {
    if (!caller || !(error instanceof InputError)) throw error;
    // Shell statements and ${A:=b} can only be resolved once, as `import --expand` does.
    follower = undefined;
    return parseVariables(text, name, { environment: caller });
  });
  const isKnown = dialect !== undefined && !caller;
  for (const [key, plain] of parsed.variables) {
    const followed = follower?.lines.get(key) === parsed.lineOf(key) ? follower.entries.get(key) : undefined;
    if (!followed && isKnown) parsed.warn(parsed.lineOf(key), key, "unsure");
    file.entries.set(key, followed ?? { key, file, parts: [plain], sure: !isKnown, plain, reads: new Map() });
  }
  file.warnings = parsed.warningsWith(INIT_FLAGS);
  file.doubted = new Set(parsed.doubts.flatMap(({ key, reason }) => (reason === "unsure" ? [key] : [])));
  file.mayExpand = parsed.doubts.some(({ reason }) => reason === "reference");
  return file;
}

/** Throws INVALID, with the file's name and the line, for what cannot be read. */
export function readSource(name: string, content: Buffer, reading: Reading): Promise<LoadedFile> {
  return within(name, () => offering(INIT_FLAGS, () => read(name, content, reading)));
}

/** A file by itself, with its references as they are written. `expand` is for a loader that is not known to expand. */
export async function readAs(
  loader: Loader,
  name: string,
  content: Buffer,
  expand = false,
): Promise<{ variables: StoredVariables; warnings: string[] }> {
  const { entries, warnings } = await readSource(
    name,
    content,
    readingOf(loader, expand ? () => undefined : undefined),
  );
  return { variables: new Map(Array.from(entries, ([key, { parts }]) => [key, valueFrom(parts)])), warnings };
}

/** One file as a loader reads it. envy's own parser finds the lines, and refuses what it would refuse in `import`. */
import { EnvyError, unlessRefused, within } from "../../base/errors";
import type { StoredVariables } from "../../base/value";
import { decodeText, markedEncoding } from "../../formats/encoding";
import { mentionedIn } from "../../formats/outline/file";
import { InputError, type Offer, offering } from "../../formats/read/advice";
import type { Assignment, Judge } from "../../formats/read/dotenv";
import { doubts } from "../../formats/read/dotenv-doubts";
import { parseVariables } from "../../formats/read/parse";
import { MAX_ENTRIES } from "../../formats/read/parsed";
import type { WarningReason } from "../../formats/read/warnings";
import type { Lookup } from "../../formats/references/evaluate";
import { type Piece, parseReferences, piecesOf, referencesIn, valueFrom } from "../../formats/references/syntax";
import { DIALECTS, type Dialect } from "./dialects";
import { isOrdinary } from "./ordinary";
import type { Loader } from "./table";

/** `init` has --expand itself, and leaves other formats to `import`. */
const INIT_FLAGS: Offer = (flags) =>
  flags === "--expand" ? flags : flags.startsWith("--format ") ? `\`envy import ${flags}\`` : undefined;
const SEEMING_KEY = /^\uFEFF?[ \t]*(?:export[ \t]+)?([\w.-]{1,256})[ \t]*[=:]/m;

/** One assignment. */
export interface FileEntry {
  key: string;
  file: LoadedFile;
  /** As the loader reads it, as far as envy can tell. */
  pieces: Piece[];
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
  mayExpand?: boolean;
  /** The keys for which a warning says that their line may be read otherwise. */
  doubted?: Set<string>;
  /** The names that a `${NAME:=word}` in it may set. */
  assigned?: string[];
}

/** How files are read: with a dialect, or without one by envy's own rules. */
export interface Reading {
  loader: Loader;
  dialect: Dialect | undefined;
  /** For `init --expand`, where the loader is not known to expand: the caller's variables. */
  caller?: Lookup;
}

interface Verdict extends Pick<FileEntry, "pieces" | "sure"> {
  reasons: WarningReason[];
}

export function readingOf(loader: Loader, expandFrom?: Lookup): Reading {
  const dialect = loader.dialect && DIALECTS[loader.dialect];
  return expandFrom && !dialect?.references
    ? { loader, dialect: DIALECTS.envy, caller: expandFrom }
    : { loader, dialect };
}

/** Each operator gets the meaning that it has for the loader. Undefined for a `${…}` that the loader does not know. */
function piecesFrom(source: string, quote: string, dialect: Dialect): Piece[] | undefined {
  const [escapes, { references }] = [dialect.escapes[quote], dialect];
  if (!escapes) return undefined;
  const expands = references && !(quote && references.notIn.includes(quote));
  const starts = references?.needsBraces ? /\{/ : /[A-Za-z_{]/;
  const special = new RegExp([...Object.keys(escapes), "\\", "$"].map(RegExp.escape).join("|"), "g");
  const text = source.replace(special, (found, at: number) => {
    if (found === "$" && expands && starts.test(source[at + 1] ?? "")) return found;
    return (escapes[found] ?? found).replace(/[$\\]/, "\\$&");
  });
  try {
    const pieces = parseReferences(text);
    for (const reference of referencesIn(pieces)) {
      const operator = reference.operator && references?.operators[reference.operator];
      if (reference.name.includes(".") || (reference.operator && !operator)) return undefined;
      reference.operator = operator;
    }
    return pieces;
  } catch (error) {
    if (error instanceof EnvyError) return undefined;
    throw error;
  }
}

function readAsEnvy({ written, context }: Assignment): Verdict {
  const { source, quote, value } = written;
  const pieces = value === undefined ? piecesFrom(source, quote, DIALECTS.envy) : [value];
  if (!pieces) throw new InputError("a reference that cannot be kept");
  return { pieces, sure: true, reasons: doubts(written, { ...context, expanding: true }) };
}

/** What it returns must be given the file's assignments in their order, because an odd line affects later ones. */
function readerOf(dialect: Dialect, content: Buffer): (assignment: Assignment) => Verdict {
  const [mark, hasCarriageReturns] = [markedEncoding(content), content.includes("\r")];
  let isOutOfStep = mark !== undefined && mark !== "utf-8";
  let isAfterMisread = false;
  return (assignment) => {
    const { source, quote, value } = assignment.written;
    const isMisread = dialect.misreads?.test(assignment.text) ?? false;
    const isOdd = isMisread || !isOrdinary(assignment, dialect);
    const hasLines = source.includes("\n");
    // If the loader may end a value elsewhere than envy does, no later line is sure either.
    isOutOfStep ||= value !== undefined || (quote !== "" && source.endsWith("\\")) || (isOdd && hasLines);
    const isCut = !quote && dialect.cutsAtHash && source.includes("#");
    const pieces = isOutOfStep ? undefined : piecesFrom(isCut ? source.replace(/#.*/s, "") : source, quote, dialect);
    const hasOddBytes = (mark !== undefined && assignment.line === 1) || (hasCarriageReturns && hasLines);
    const sure = pieces !== undefined && !isOdd && !isAfterMisread && !hasOddBytes;
    isAfterMisread = isMisread;
    return { pieces: pieces ?? [assignment.value], sure, reasons: !sure ? ["unsure"] : isCut ? ["cut-at-hash"] : [] };
  };
}

function addEntry(file: LoadedFile, key: string, plain: string, pieces: Piece[], sure: boolean): void {
  const names = [...referencesIn(pieces).map(({ name }) => name), ...(sure ? [] : mentionedIn(plain))];
  const reads = new Map(names.map((name) => [name, file.entries.get(name)]));
  file.entries.set(key, { key, file, pieces, sure, plain, reads });
}

/** A file that has moved in and is gone, from what its realm has now. */
export function fileOfStored(name: string, variables: StoredVariables): LoadedFile {
  const file: LoadedFile = { name, entries: new Map(), warnings: [] };
  for (const [key, value] of variables)
    addEntry(file, key, typeof value === "string" ? value : "", piecesOf(value), true);
  return file;
}

/** A file that envy refuses, and that its loader may still read: the keys that it seems to have, none of them sure. */
export function guessedFile(name: string, content: Buffer): LoadedFile {
  const file = fileOfStored(name, new Map());
  const [, ...parts] = content.toString().split(SEEMING_KEY, 2 * MAX_ENTRIES);
  const texts = new Map<string, string>();
  for (let at = 0; at < parts.length; at += 2) {
    const [key = "", text = ""] = parts.slice(at, at + 2);
    texts.set(key, (texts.get(key) ?? "") + text);
  }
  for (const [key, text] of texts) addEntry(file, key, text, [text], false);
  return file;
}

async function read(name: string, content: Buffer, { dialect, caller }: Reading): Promise<LoadedFile> {
  const file = fileOfStored(name, new Map());
  const text = decodeText(content);
  if (!/\S/.test(text)) return file;
  const readLine = caller ? readAsEnvy : dialect && readerOf(dialect, content);
  const lineOf = new Map<string, number>();
  const judge: Judge | undefined =
    readLine &&
    ((assignment) => {
      const { pieces, sure, reasons } = readLine(assignment);
      addEntry(file, assignment.key, assignment.value, pieces, sure);
      lineOf.set(assignment.key, assignment.line);
      return reasons;
    });
  const parsed = await parseVariables(text, name, { judge }).catch((error) => {
    if (!caller || !(error instanceof InputError)) throw error;
    // Shell statements and ${A:=b} can only be resolved once, as `import --expand` does.
    lineOf.clear();
    return parseVariables(text, name, { environment: caller });
  });
  const isImitated = dialect !== undefined && !caller;
  for (const [key, plain] of parsed.variables) {
    // The judge sees only dotenv assignments, and not JSON or a shell's `declare`.
    if (lineOf.get(key) === parsed.lineOf(key)) continue;
    if (isImitated) parsed.warn(parsed.lineOf(key), key, "unsure");
    addEntry(file, key, plain, [plain], !isImitated);
  }
  const unsure = [...file.entries.values()].filter(({ sure }) => !sure);
  return Object.assign(file, {
    warnings: parsed.warningsWith(INIT_FLAGS),
    doubted: new Set(parsed.doubts.flatMap(({ key, reason }) => (reason === "unsure" ? [key] : []))),
    mayExpand: parsed.doubts.some(({ reason }) => reason === "reference"),
    assigned: unsure.flatMap(({ plain }) => plain.match(/(?<=\$\{?)\w+(?=:=)/g) ?? []),
  });
}

/** Throws INVALID, with the file's name and the line, for what cannot be read. */
export function readFile(name: string, content: Buffer, reading: Reading): Promise<LoadedFile> {
  return within(name, () => offering(INIT_FLAGS, () => read(name, content, reading)));
}

/** A file's values, with its references as they are written. `expand` is for a loader that is not known to expand. */
export async function readValues(loader: Loader, content: Buffer, expand: boolean): Promise<StoredVariables> {
  const reading = readingOf(loader, expand ? () => undefined : undefined);
  const file = await unlessRefused(() => readFile(".env", content, reading));
  return new Map(Array.from(file?.entries ?? [], ([key, { pieces }]) => [key, valueFrom(pieces)]));
}

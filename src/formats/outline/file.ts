/**
 * A layer's file, taken apart so that it can be put together again byte for byte. Each value's spelling goes with that
 * value, and all else is the outline: the file's text with the values cut out.
 */
import { byBytes } from "../../base/names";
import { hasReferences, type StoredVariables, textOf, type Value } from "../../base/value";
import { decodeText, markedEncoding } from "../encoding";
import { unescaped } from "../read/dotenv-quotes";
import { type ExactStatement, statementsOf } from "../read/statements";
import { PLAIN, spellDotenv } from "../write/dotenv";
import { formatOutline, outlineOfFile } from "./outline";

const MARK = "\uFEFF";
/** In an outline, this stands for a value that mentioned a later key. Any other line moves below the keys it mentions. */
const STAYS = "'";

export interface LayerText {
  variables: StoredVariables;
  /** How values were written, such as `"a b"`. A value that has changed since has none, and a plain one needs none. */
  spellings: Map<string, string>;
  outline: string;
}

export interface FileOptions {
  /** Writes a value that has no spelling. */
  spell?: (value: Value, key: string) => string;
  /** The loader lets a reference see later lines, so a line need not move below the keys that it refers to. */
  looksForward?: boolean;
}

/** A statement of the file that is being written, with the keys that must stand above it. */
interface Row {
  key?: string;
  text: string;
  ending: string;
  needs: string[];
}

/** With its byte-order mark, if it is UTF-8 and has one. Throws INVALID for what is no text. */
export function textOfFile(content: Uint8Array): string {
  return (markedEncoding(content) === "utf-8" ? MARK : "") + decodeText(content);
}

/** The names that some loader may take for references in this text. */
export function mentionedIn(text: string): string[] {
  return Array.from(text.matchAll(/\$\{?(\w+)/g), ([, name]) => name as string);
}

/** `last` has each key's last assignment, and `repeated` the keys that have several. */
function scan(text: string): {
  mark: string;
  statements: ExactStatement[];
  last: Map<string, ExactStatement>;
  repeated: Set<string>;
} {
  const mark = text.startsWith(MARK) ? MARK : "";
  const statements = [...statementsOf(text.slice(mark.length))];
  const last = new Map(statements.flatMap((statement) => (statement.key ? [[statement.key, statement]] : [])));
  const repeated = new Set(statements.flatMap((one) => (one.key && last.get(one.key) !== one ? one.key : [])));
  return { mark, statements, last, repeated };
}

/** The values of any text by envy's own rules. A line that those refuse has no value, or is taken as it is written. */
export function valuesIn(text: string): Map<string, string> {
  return new Map(Array.from(scan(text).last, ([key, { written }]) => [key, unescaped(written)]));
}

/**
 * `variables` are what the text was read as. A text that is not one assignment to a statement, such as JSON, keeps only
 * its comments.
 */
export function splitFile(text: string, variables: StoredVariables): LayerText {
  const { mark, statements, last, repeated } = scan(text);
  const spellings = new Map<string, string>();
  const lines = statements.map((statement) => {
    const { key = "", head, exact, ending, written } = statement;
    const value = last.get(key) === statement ? variables.get(key) : undefined;
    if (value === undefined) return exact + ending;
    // For some loaders, a comment needs no space before it.
    const isCut = !written.quote && written.source.includes("#") && !textOf(value).includes("#");
    const end = isCut ? exact.indexOf("#") : exact.length - statement.rest.length;
    const [spelling, rest] = [exact.slice(head.length, end), exact.slice(end)];
    const isPlain = spelling === value && PLAIN.test(value) && !rest.includes("#") && !repeated.has(key);
    if (!isPlain) spellings.set(key, spelling);
    const stays = mentionedIn(spelling).some((name) => (last.get(name)?.line ?? 0) > statement.line);
    // Without quotes, a comment right after the `=` would be taken for the value.
    const quote = stays ? STAYS : rest.startsWith("#") ? '"' : "";
    return head + (quote && ` ${quote}${quote}`) + rest + ending;
  });
  const layer = { variables, spellings, outline: mark + lines.join("") };
  if (formatFile(layer) === text) return layer;
  return { variables, spellings: new Map(), outline: formatOutline(outlineOfFile(text.slice(mark.length), variables)) };
}

/** Each row stays in its place, or follows the last key that it needs. Keys that need each other come last. */
function inReadingOrder(rows: Row[]): Row[] {
  const unwritten = new Set(rows.map(({ key }) => key));
  const waiting = new Map<string | undefined, Row[]>();
  const ordered: Row[] = [];
  for (const first of rows) {
    const ready = [first];
    for (const row of ready) {
      const needed = row.needs.find((name) => name !== row.key && unwritten.has(name));
      if (needed !== undefined) {
        waiting.getOrInsert(needed, []).push(row);
        continue;
      }
      ordered.push(row);
      unwritten.delete(row.key);
      for (const next of waiting.get(row.key) ?? []) ready.push(next);
      waiting.delete(row.key);
    }
  }
  return [...ordered, ...[...waiting.values()].flat()];
}

function rowsOf({ variables, spellings, outline }: LayerText, options: FileOptions): Row[] {
  const { spell = spellDotenv, looksForward } = options;
  const { statements, last } = scan(outline);
  const placed = new Set<string>();
  const assignment = (key: string, value: Value, ending: string, slot?: ExactStatement): Row => {
    const { head = `${key}=`, rest = "" } = slot ?? {};
    const kept = spellings.get(key);
    // Some loaders take the comment after an empty value for the value.
    const spelling = kept ?? (spell(value, key) || (rest.includes("#") ? '""' : ""));
    const before = head.endsWith(":") && /^\S/.test(spelling) ? " " : "";
    const after = kept === undefined && rest.startsWith("#") ? " " : "";
    const mayMove = !looksForward && (kept === undefined ? hasReferences(value) : slot?.written.quote !== STAYS);
    const needs = mentionedIn(spelling).filter((name) => mayMove || placed.has(name));
    placed.add(key);
    return { key, text: head + before + spelling + after + rest, ending, needs };
  };
  const rows = statements.flatMap((statement): Row[] => {
    const { key, rest, exact, ending, written } = statement;
    const other = (text: string): Row[] => [{ text, ending, needs: [] }];
    if (!key) return other(exact);
    const [value, isLast] = [variables.get(key), last.get(key) === statement];
    if (isLast && unescaped(written) === "") {
      if (value !== undefined) return [assignment(key, value, ending, statement)];
      return rest.includes("#") ? other(rest.trimStart()) : [];
    }
    // Some loaders take the first of two lines for a key, so that line must not outlive a change of the value.
    return other(!isLast && spellings.has(key) ? exact : exact.replace(/^(?!$)/gm, "# "));
  });
  const added = [...variables].filter(([key]) => !placed.has(key)).sort(([a], [b]) => byBytes(a, b));
  const ending = statements[0]?.ending || "\n";
  return [...rows, ...added.map(([key, value]) => assignment(key, value, ending))];
}

/** The file as it was, but for what has changed. A new key goes to the end, and a dropped one leaves its comment. */
export function formatFile(layer: LayerText, options: FileOptions = {}): string {
  const rows = inReadingOrder(rowsOf(layer, options));
  const usual = rows.find(({ ending }) => ending)?.ending ?? "\n";
  const lines = rows.map(({ text, ending }, i) => text + (ending || (i < rows.length - 1 ? usual : "")));
  return (layer.outline.startsWith(MARK) ? MARK : "") + lines.join("");
}

/** One file for several layers, of which the later wins. It has each winner's own line, and no other comments. */
export function formatMerged(layers: LayerText[], options: FileOptions = {}): string {
  const winners = new Map<string, Row>();
  for (const { key, text } of layers.flatMap((layer) => rowsOf(layer, options))) {
    if (key === undefined) continue;
    const needs = mentionedIn(text);
    // `PATH=${PATH}:bin` needs the line that it replaces.
    const hidden = needs.includes(key) ? winners.get(key) : undefined;
    const whole = hidden ? `${hidden.text}\n${text}` : text;
    winners.set(key, { key, text: whole, ending: "\n", needs: hidden ? mentionedIn(whole) : needs });
  }
  return inReadingOrder([...winners.values()])
    .map(({ text, ending }) => text + ending)
    .join("");
}

/**
 * The text that `edit` shows: dotenv, in which the word `expand` before a key marks a value that has references. Without
 * it a `$` is text. Several realms are shown as sections, each under a line such as `[.env.local]`.
 */
import { EnvyError, within } from "../base/errors";
import { countNewlines, listed } from "../base/text";
import { hasReferences, type StoredVariables, textOf, type Value } from "../base/value";
import { fitted, formatOutline, type Line, type Outline, outlineOf } from "./outline/outline";
import type { Offer } from "./read/advice";
import { parseDotenv } from "./read/dotenv";
import { ESCAPES } from "./read/dotenv-quotes";
import { lineError } from "./read/parsed";
import { DOTENV_KEY, type Statement, statementsOf } from "./read/statements";
import { parseReferences, storedGrammar, valueFrom } from "./references/syntax";
import { fullyEscaped, quoteDotenv } from "./write/dotenv";

const MARK = "expand";
const HEADING = /^\s*\[(.*?)\]\s*(?:#.*)?$/;
const ORDER_NOTE = "# A later section wins.";
const REFERENCES_NOTE = `# A $ is plain text, unless the line starts with ${MARK}, as in: ${MARK} URL=db://\${HOST}`;
/** The lines that envy itself writes, which are nobody's comments. */
const OWN_LINES = [
  /^# (?:Realm|Environment) \S+\. Save and quit to apply; deleting a line drops its key\.$/,
  new RegExp(`^${RegExp.escape(ORDER_NOTE)}(?: You may add(?: \\[\\S+\\])+)?$`),
  new RegExp(`^${RegExp.escape(REFERENCES_NOTE)}$`),
  /^# .* cannot be shown here, and stays as it is$/,
  /^# no variables$/,
];
const ESCAPED: Record<string, string> = { "\n": "n", "\r": "r", "\t": "t", '"': '"' };

const OFFER: Offer = (flags) => (flags === "--expand" ? `the word ${MARK} before the key` : undefined);

export interface Contents {
  variables: StoredVariables;
  outline: Outline;
}

/** Editors trim line ends, expand tabs and convert newlines, so those are written as escapes. */
function spell(value: Value): string {
  if (!hasReferences(value)) {
    const needsEscapes = /[\t\r]|\s\n/.test(value) || (value.includes("$") && value.includes("'"));
    return needsEscapes ? fullyEscaped(value) : quoteDotenv(value);
  }
  const { references } = value;
  if (/^[\w@%+=:,./${}?&-]*$/.test(references)) return references;
  const escaped = (found: string): string => (found.length > 1 ? found : `\\${ESCAPED[found] ?? found}`);
  return `"${references.replace(/\\[$\\}]|[\\"\n\r\t]/g, escaped)}"`;
}

/** A variable that dotenv or an editor would mangle is only mentioned. */
export function formatContents({ variables, outline }: Contents): string {
  const lines = fitted(outline, variables.keys()).flatMap((line): Line[] => {
    const { key, comment } = line;
    const value = key === undefined ? undefined : variables.get(key);
    if (key === undefined || value === undefined) return [line];
    if (DOTENV_KEY.test(key) && !/[^\P{Cc}\t\n\r]/u.test(textOf(value))) return [line];
    const note = { comment: `# ${key} cannot be shown here, and stays as it is` };
    return comment ? [note, { comment: comment.trimStart() }] : [note];
  });
  return formatOutline(lines, (key, start) => {
    const value = variables.get(key) as Value;
    return `${hasReferences(value) ? `${MARK} ` : ""}${start}=${spell(value)}`;
  });
}

const firstLine = (subject: string): string => `# ${subject}. Save and quit to apply; deleting a line drops its key.\n`;

export function introduceRealm(realm: string, { variables }: Contents): string {
  return firstLine(`Realm ${realm}`) + ([...variables.values()].some(hasReferences) ? `${REFERENCES_NOTE}\n` : "");
}

/** `further` are the headings of the sections that are not there yet. */
export function introduceSections(environment: string, further: string[]): string {
  const offer = further.length > 0 ? ` You may add ${further.map((heading) => `[${heading}]`).join(" ")}` : "";
  return `${firstLine(`Environment ${environment}`)}${ORDER_NOTE}${offer}\n${REFERENCES_NOTE}\n`;
}

export function formatHeading(heading: string, note: string): string {
  return `\n[${heading}]  # ${note}\n`;
}

function markedValue({ line, key, written: { source, quote, value }, fault }: Statement): Value {
  if (fault || value !== undefined) {
    throw lineError(
      line,
      `${key}: the quotes do not pair up`,
      'a quote inside a value is written \\" between double quotes',
    );
  }
  const grammar = storedGrammar(quote === '"' ? { ...ESCAPES, "}": "}" } : undefined);
  return within(`line ${line}: ${key}`, () => valueFrom(parseReferences(quote ? source : source.trimEnd(), grammar)));
}

/** The statements on the lines that they had, so that messages count as the editor does. */
function dotenvOf(statements: Statement[]): string {
  let line = 1;
  const pieces = statements.map((statement) => {
    const text = statement.isMarked ? `${statement.key}=` : statement.text;
    const gap = "\n".repeat(statement.line - line);
    line = statement.line + countNewlines(text);
    return gap + text;
  });
  return pieces.join("");
}

function parseStatements(statements: Statement[], dotenv = dotenvOf(statements)): Contents & { warnings: string[] } {
  const parsed = parseDotenv(dotenv);
  const variables: StoredVariables = new Map(parsed.variables);
  for (const statement of statements) {
    const { key = "", line, isMarked } = statement;
    if (isMarked && parsed.lineOf(key) === line) variables.set(key, markedValue(statement));
  }
  const outline = outlineOf(
    statements.filter(({ key, text }) => key || !OWN_LINES.some((own) => own.test(text.trimEnd()))),
  );
  return { variables, outline: fitted(outline, variables.keys()), warnings: parsed.warningsWith(OFFER) };
}

/** The text of one realm. */
export function parseContents(text: string): Contents & { warnings: string[] } {
  const statements = [...statementsOf(text)];
  return parseStatements(statements, statements.some(({ isMarked }) => isMarked) ? undefined : text);
}

/** The sections that are in the text. Comments above the first heading belong to that section. */
export function parseSections(text: string, headings: string[]): Map<string, Contents & { warnings: string[] }> {
  const known = listed(headings.map((heading) => `[${heading}]`));
  const sections = new Map<string, Statement[]>();
  let current: Statement[] = [];
  for (const statement of statementsOf(text)) {
    const heading = HEADING.exec(statement.text)?.[1]?.trim();
    if (heading === undefined) {
      if (statement.key && sections.size === 0) {
        throw lineError(statement.line, `${statement.key}: is in no section`, `put it under one of ${known}`);
      }
      current.push(statement);
    } else if (headings.includes(heading)) {
      current = sections.get(heading) ?? (sections.size === 0 ? current : []);
      sections.set(heading, current);
    } else throw lineError(statement.line, "there is no such section", `the sections are ${known}`);
  }
  if (sections.size === 0) throw new EnvyError("INVALID", "the text has no section", `the sections are ${known}`);
  return new Map(Array.from(sections, ([heading, statements]) => [heading, parseStatements(statements)]));
}

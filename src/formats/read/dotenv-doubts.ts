/** What in a dotenv value its owner may mean otherwise than envy reads it. */

import type { WrittenValue } from "./dotenv-quotes";
import type { WarningReason } from "./warnings";

/** What is known of a value's surroundings. */
export interface Context {
  /** The character after the value. */
  followedBy: string;
  /** The line starts with `export`. */
  exported: boolean;
  /** The file is a shell script, by its name or by its other lines. */
  script: boolean;
  expanding: boolean;
}

/** Values with only these characters are read alike by all. */
const HARMLESS = /^[\w@%+=:,./-]*$/;
const REFERENCE = /\$[A-Za-z_{]/;
const SUBSTITUTION = /\$\(|`[^`]+`/;
const COMMAND_LINE = /^\s*[a-z./~$][\w./${}-]*\s/;
const WINDOWS_PATH = /(?:^|[\s;=,])(?:[A-Za-z]:|\.{1,2}|%\w+%|~)\\|^\\\\[\w.-]+\\[^\\]/;
/** A backslash that is no escape in a word with one that is, a DOMAIN\user, or a usual folder. */
const WINDOWS_NAMES =
  /\w\\[^\Wnrt]|^[A-Z][A-Z\d-]+\\[nrt][a-z][a-z\d.]*$|\\(?:te?mp|tools|tests?|target|templates|node_modules|repos?|release|resources|reports)(?:\\|$)/;

function unquotedDoubts(source: string, { exported, script, expanding }: Context): WarningReason[] {
  const found: WarningReason[] = [];
  if (source.includes("#")) found.push("hash");
  if (source.includes("\r")) found.push("lone-cr");
  if (/^[‘“„]/.test(source)) found.push("typographic-quotes");
  if (/^\s|\s$/.test(source)) found.push("invisible-space");
  if (/^\{\s*"|^\[\s*["{[]/.test(source)) return found;

  const forShell = exported || script;
  if (/(?:^|:)~(?:[a-z][\w-]*\/|\/|$)/.test(source)) found.push("tilde");
  // A connection string has its first = before its first space or semicolon.
  const isList = /^jdbc:|^(?:[\w-]+|[A-Z][a-z]+ [A-Za-z][a-z]+)=[^=\s;]/.test(source);
  if (
    /(?:;|&&)\s*(?:export|readonly|unset|echo)\s/.test(source) ||
    (!isList && /[ \t;][A-Z_][A-Z\d_]*=|^[^\s;]*;$|\s;/.test(source)) ||
    (forShell && /[ \t]|^\(.*\)$/.test(source))
  ) {
    found.push("rest-of-line");
  }
  const backslashes = expanding ? source.replaceAll("\\$", "") : source;
  if (/\$'[^']*'|^\$"/.test(source)) found.push("c-quotes");
  else if (/\\(?:[:=]|u[\da-fA-F]{4})/.test(source)) {
    found.push("java-escape");
  } else if (/\\[ '"$&;!#]|\s\\$|^[^\\]{3,}\\$/.test(backslashes) || (forShell && backslashes.includes("\\"))) {
    found.push("backslash");
  } else if ((forShell ? /'[^']*'|"[^"]*"/ : /^[^\s"']+(?:'[^']*'|"[^"]*")$/).test(source)) {
    found.push("quotes");
  } else if (expanding && /\$\{\w+:?[-+=]["']/.test(source)) {
    found.push("quotes-in-default");
  }
  return found;
}

function doubleQuotedDoubts(source: string, { script }: Context): WarningReason[] {
  if (!source.includes("\\")) return [];
  const single = source.replaceAll("\\\\", "/");
  const hasControl = /\\[nrt]/.test(single);
  const losesBackslash = /^\\\\[\w.-]+\\[^\\]/.test(source) || /^[A-Za-z]:.*\\\$/.test(single);
  const isPath = WINDOWS_PATH.test(single) || WINDOWS_NAMES.test(single);
  if ((hasControl && isPath) || losesBackslash) return ["windows-path"];
  if (/\\u[\da-fA-F]{4}/.test(single)) return ["unicode-escape"];
  if (/\\[`\n]/.test(single)) return ["backslash"];
  return script && hasControl ? ["escapes-resolved"] : [];
}

export function doubts({ source, quote, value, doubt }: WrittenValue, context: Context): WarningReason[] {
  const found: WarningReason[] = doubt ? [doubt] : [];
  if (quote !== "" && context.followedBy === "#") found.push("hash-after-quote");
  // Backticks are needed as quotes only around a single quote.
  const isCommand = context.script || !source.includes("'") || COMMAND_LINE.test(source);
  if (quote === "`" && source !== "" && isCommand) found.push("backticks");
  if (quote === "'" || quote === "`" || HARMLESS.test(source)) return found;

  if (value === undefined)
    found.push(...(quote === "" ? unquotedDoubts(source, context) : doubleQuotedDoubts(source, context)));
  const isForShell = context.exported || context.script;
  const live = source.replace(/\\[\\$`]/g, "");
  if (SUBSTITUTION.test(live)) found.push("command");
  else if (REFERENCE.test(live) && value !== undefined) found.push("reference-in-odd-quotes");
  else if (REFERENCE.test(live) && !context.expanding) found.push("reference");
  else if (isForShell && /\$[\d$?!@*]/.test(live)) found.push("shell-parameter");
  return found;
}

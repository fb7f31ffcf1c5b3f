/** What in a dotenv value its owner may mean otherwise than envy reads it, and what to do about it. */
import type { Written } from "./dotenv-quotes";

/** What is known of a value's surroundings. */
interface Context {
  /** The character after the value. */
  followedBy: string;
  /** The line starts with `export`. */
  exported: boolean;
  /** The file is a shell script, by its name or by its other lines. */
  script: boolean;
  expanding: boolean;
}

const AS_SHELL = "--format shell reads it as a shell does";
const NOT_RUN = "a command is kept as text, and not run; pipe it into `envy add`, or use single quotes if it is text";
const BACKTICKS = "backticks are read as quotes, and nothing is run; if it is a command, pipe it into `envy add`";
const UNEXPANDED = '$ is kept as text; for --expand to resolve it, write \\" and \\\\ inside the quotes';

/** Values with only these characters are read alike by all. */
const HARMLESS = /^[\w@%+=:,./-]*$/;
const REFERENCE = /\$[A-Za-z_{]/;
const SUBSTITUTION = /\$\(|`[^`]+`/;
const COMMAND_LINE = /^\s*[a-z./~$][\w./${}-]*\s/;
const WINDOWS_PATH = /(?:^|[\s;=,])(?:[A-Za-z]:|\.{1,2}|%\w+%|~)\\|^\\\\[\w.-]+\\[^\\]/;
/** A backslash that is no escape in a word with one that is, a DOMAIN\user, or a usual folder. */
const WINDOWS_NAMES =
  /\w\\[^\Wnrt]|^[A-Z][A-Z\d-]+\\[nrt][a-z][a-z\d.]*$|\\(?:te?mp|tools|tests?|target|templates|node_modules|repos?|release|resources|reports)(?:\\|$)/;

function unquotedDoubts(source: string, { exported, script, expanding }: Context): string[] {
  const found: string[] = [];
  if (source.includes("#")) found.push("# is kept as part of the value; a comment needs a space before it");
  if (source.includes("\r")) found.push("a lone CR is kept as part of the value, not as a line end");
  if (/^[‘“„]/.test(source)) found.push("typographic quotes are kept as part of the value");
  if (/^\s|\s$/.test(source)) found.push("an invisible space is kept at the edge of the value");
  if (/^\{\s*"|^\[\s*["{[]/.test(source)) return found;

  const forShell = exported || script;
  if (/(?:^|:)~(?:[a-z][\w-]*\/|\/|$)/.test(source)) {
    found.push("~ is kept as text; write the path in full, or use --format shell --expand");
  }
  // A connection string has its first = before its first space or semicolon.
  const isList = /^jdbc:|^(?:[\w-]+|[A-Z][a-z]+ [A-Za-z][a-z]+)=[^=\s;]/.test(source);
  if (
    /(?:;|&&)\s*(?:export|readonly|unset|echo)\s/.test(source) ||
    (!isList && /[ \t;][A-Z_][A-Z\d_]*=|^[^\s;]*;$|\s;/.test(source)) ||
    (forShell && /[ \t]|^\(.*\)$/.test(source))
  ) {
    found.push(`the rest of the line is kept as part of the value; ${AS_SHELL}`);
  }
  const backslashes = expanding ? source.replaceAll("\\$", "") : source;
  if (/\$'[^']*'|^\$"/.test(source)) found.push(`$'…' is kept as text; ${AS_SHELL}`);
  else if (/\\(?:[:=]|u[\da-fA-F]{4})/.test(source)) {
    found.push("a backslash is kept as text; --format properties resolves Java's escapes");
  } else if (/\\[ '"$&;!#]|\s\\$|^[^\\]{3,}\\$/.test(backslashes) || (forShell && backslashes.includes("\\"))) {
    found.push(`a backslash is kept as text; ${AS_SHELL}`);
  } else if ((forShell ? /'[^']*'|"[^"]*"/ : /^[^\s"']+(?:'[^']*'|"[^"]*")$/).test(source)) {
    found.push(`the quotes are kept as part of the value; ${AS_SHELL}`);
  } else if (expanding && /\$\{\w+:?[-+=]["']/.test(source)) {
    found.push(`quotes inside \${…} are kept as part of the value; ${AS_SHELL}`);
  }
  return found;
}

function doubleQuotedDoubts(source: string, { script }: Context): string[] {
  if (!source.includes("\\")) return [];
  const single = source.replaceAll("\\\\", "/");
  const hasControl = /\\[nrt]/.test(single);
  const losesBackslash = /^\\\\[\w.-]+\\[^\\]/.test(source) || /^[A-Za-z]:.*\\\$/.test(single);
  const isPath = WINDOWS_PATH.test(single) || WINDOWS_NAMES.test(single);
  if ((hasControl && isPath) || losesBackslash) {
    return ["\\t, \\n, \\r, \\$ and \\\\ are escapes between double quotes; put a Windows path in single quotes"];
  }
  if (/\\u[\da-fA-F]{4}/.test(single)) return ["\\u and its digits are kept as text; write the character itself"];
  if (/\\[`\n]/.test(single)) return [`a backslash is kept as text; ${AS_SHELL}`];
  return script && hasControl ? [`\\n, \\r and \\t are resolved, which a shell would not do; ${AS_SHELL}`] : [];
}

export function doubts({ source, quote, value, doubt }: Written, context: Context): string[] {
  const found = doubt ? [doubt] : [];
  if (quote !== "" && context.followedBy === "#") {
    found.push("the text from # on is left out as a comment; if it is part of the value, move it inside the quotes");
  }
  // Backticks are needed as quotes only around a single quote.
  const isCommand = context.script || !source.includes("'") || COMMAND_LINE.test(source);
  if (quote === "`" && source !== "" && isCommand) found.push(BACKTICKS);
  if (quote === "'" || quote === "`" || HARMLESS.test(source)) return found;

  if (value === undefined)
    found.push(...(quote === "" ? unquotedDoubts(source, context) : doubleQuotedDoubts(source, context)));
  const isForShell = context.exported || context.script;
  const live = source.replace(/\\[\\$`]/g, "");
  if (SUBSTITUTION.test(live)) found.push(NOT_RUN);
  else if (REFERENCE.test(live) && value !== undefined) found.push(UNEXPANDED);
  else if (REFERENCE.test(live) && !context.expanding) found.push("$ is kept as text; --expand resolves variables");
  else if (isForShell && /\$[\d$?!@*]/.test(live))
    found.push("$ is kept as text; single quotes say that this is meant");
  return found;
}

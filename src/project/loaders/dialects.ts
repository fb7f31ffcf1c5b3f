/**
 * Each loader's way with quotes and `$` on ordinary lines. ordinary.ts says which lines those are, and test/loaders/
 * compares all of this with the real loaders.
 */
import type { Operator } from "../../formats/references/syntax";

/** Where a reference looks for a name, after the inherited variables. A later file wins over an earlier one. */
export type SearchOrder = ("later files" | "earlier lines" | "own file" | "earlier files")[];

export interface Dialect {
  /** For each quote that it knows, and "" for none: its escapes. Any other backslash is text. */
  escapes: Record<string, Record<string, string>>;
  /** Lines that are ordinary for other loaders, and that this one may misread, together with the line after them. */
  misreads?: RegExp;
  /** Without quotes, a # starts a comment even in the middle of a word. */
  cutsAtHash?: boolean;
  references?: References;
}

export interface References {
  /** The quotes inside which `$` is text. */
  notIn: string;
  /** `$NAME` is text. */
  needsBraces?: boolean;
  /** The operators that it knows, each with what it means in a shell. */
  operators: Partial<Record<Operator, Operator>>;
  /** There are several if the loader's version is not known. A key is then promised only if all of them agree. */
  searches: SearchOrder[];
  /** An empty value does not end the search, and a default comes before the reference's own file. */
  prefersDefault?: boolean;
  /** It pastes a value in as written, and then searches the result for references again. */
  rescans?: boolean;
  /** Values that it changes when it pastes them in. */
  garbles?: RegExp;
  /** Inherited values that it changes: those of the keys in its files, or with `all` those of any key. */
  rereads?: { values: RegExp; all?: boolean };
}

const ALL_FILES: SearchOrder = ["later files", "own file", "earlier files"];
const READ_EARLIER: SearchOrder = ["earlier lines", "earlier files"];
/** For a loader of one file, only its earlier lines count. The rest is for the files that envy adds. */
const IN_ORDER: SearchOrder = ["later files", ...READ_EARLIER];

const SHELL_OPERATORS = { ":-": ":-", "-": "-", ":+": ":+", "+": "+", ":?": ":?", "?": "?" } as const;
const LOOSE_OPERATORS = { ":-": ":-", "-": ":-", ":+": ":+", "+": ":+" } as const;

const BREAKS = { "\\n": "\n", "\\r": "\r" };
const DOLLAR = { "\\$": "$" };
const C_LIKE = { ...BREAKS, "\\t": "\t", '\\"': '"', "\\\\": "\\" };
const EXPANDABLE = /\$[\w{]|\\\$/;
const COMMENT_AS_VALUE = /^[^=]*=[ \t]*#/;

/** dotenv-expand, and the loaders that are built on it. */
function expanding(references: Partial<References>, inDoubleQuotes: object = BREAKS): Dialect {
  return {
    escapes: { "": DOLLAR, "'": DOLLAR, "`": DOLLAR, '"': { ...inDoubleQuotes, ...DOLLAR } },
    cutsAtHash: true,
    references: {
      notIn: "",
      operators: LOOSE_OPERATORS,
      searches: [ALL_FILES],
      rescans: true,
      garbles: /\$|\\$/,
      ...references,
    },
  };
}

function ruby(escapes: Record<string, string>): Dialect {
  return {
    escapes: { "": DOLLAR, "'": {}, '"': { ...DOLLAR, '\\"': '"', ...escapes } },
    misreads: /\n/,
    cutsAtHash: true,
    references: { notIn: "'", operators: {}, searches: [["later files", "earlier lines"]], garbles: /\$\(|\$$/ },
  };
}

function symfony(...searches: SearchOrder[]): Dialect {
  return {
    escapes: { "": DOLLAR, "'": {}, '"': { ...BREAKS, ...DOLLAR, '\\"': '"' } },
    misreads: /^[^=]*=[ \t]*[^\s"'#][^#]*["']/,
    references: {
      notIn: "'",
      operators: { ":-": ":-" },
      searches,
      garbles: /\\/,
      rescans: searches.includes(ALL_FILES),
    },
  };
}

const TABLE = {
  /** For `init --expand`, where the loader is not known. */
  envy: {
    escapes: { "": DOLLAR, "'": {}, "`": {}, '"': { ...C_LIKE, ...DOLLAR } },
    references: { notIn: "'`", operators: SHELL_OPERATORS, searches: [ALL_FILES] },
  },
  dotenv: { escapes: { "": {}, "'": {}, "`": {}, '"': BREAKS }, cutsAtHash: true },
  "dotenv-expand": expanding({ operators: { ":-": ":-", ":+": ":+" }, rereads: { values: /\$\(|\\\$|^$/ } }),
  "dotenv-cli": expanding({ rereads: { values: EXPANDABLE, all: true } }),
  // Newer versions leave the parsing to Node, which may take the next line for a value that is empty.
  vite: { ...expanding({}, { "\\n": "\n" }), misreads: /^[^=:]*[=:][ \t]+(?:#|$)|^\s*export [^=]*=(?:#|$)/ },
  next: expanding({
    operators: { ":-": ":-" },
    searches: [["later files", "own file"]],
    prefersDefault: true,
    rereads: { values: EXPANDABLE },
  }),
  ruby: ruby({}),
  "ruby-2": ruby(BREAKS),
  python: {
    escapes: {
      "": {},
      "'": { "\\\\": "\\" },
      '"': { ...C_LIKE, "\\'": "'", "\\a": "\x07", "\\b": "\b", "\\f": "\f", "\\v": "\v" },
    },
    misreads: COMMENT_AS_VALUE,
    references: { notIn: "", needsBraces: true, operators: { ":-": "-" }, searches: [IN_ORDER] },
  },
  compose: {
    escapes: { "": { $$: "$" }, "'": {}, '"': { ...C_LIKE, ...DOLLAR, $$: "$" } },
    misreads: COMMENT_AS_VALUE,
    references: { notIn: "'", operators: SHELL_OPERATORS, searches: [IN_ORDER] },
  },
  symfony: symfony(ALL_FILES, READ_EARLIER),
  "symfony-late": symfony(ALL_FILES),
  "symfony-early": symfony(READ_EARLIER),
} satisfies Record<string, Dialect>;

export type DialectName = keyof typeof TABLE;

export const DIALECTS: Record<DialectName, Dialect> = TABLE;

/**
 * Each loader's way with quotes and `$`, as far as envy is sure of it. What a loader does only by accident, or what its
 * versions disagree on, is marked as unsure. test/loaders/ compares all of this with the real loaders.
 */
import type { Operator } from "../../formats/references/syntax";

/**
 * Where a reference looks: in the files that win over its own, on earlier lines of its own, anywhere in its own, or in
 * the files that its own wins over. The inherited variables always come first.
 */
export type Sight = "above" | "earlier" | "own" | "below";

export interface Dialect {
  /** For each quote that it knows, and "" for none: its escapes. Any other backslash is text. */
  escapes: Record<string, Record<string, string>>;
  /** Tried on a value as it is written, with its quotes. */
  unsure?: RegExp;
  /** Tried on the line's outline, with K for the key and V for a value that is not empty: `export K="V" # note`. */
  unsureLine?: RegExp;
  /** Without quotes, a # starts a comment even in the middle of a word. */
  cutsAtHash?: boolean;
  /** After `KEY= ` with only blanks, it may take the next line for the value. */
  readsOn?: boolean;
  /** It takes `KEY: value`. */
  takesColon?: boolean;
  /** A byte-order mark becomes part of the first key. */
  keepsMark?: boolean;
  references?: References;
}

export interface References {
  /** The quotes inside which `$` is text. */
  notIn: string;
  /** `$NAME` is text. */
  needsBraces?: boolean;
  /** The operators that it knows, each with what it means in a shell. */
  operators: Partial<Record<Operator, Operator>>;
  /** `${NAME:=word}` also sets NAME. envy's references never do. */
  assigns?: boolean;
  /** A default may have references itself. */
  nests?: boolean;
  /** A key is promised only if all of these ways agree on it. */
  ways: Sight[][];
  /** What a key gets from its own name, where that is not the value that it hides. */
  ownName?: "nothing" | "unsure";
  /** An empty value lets the search go on, and a default comes before the reference's own file. */
  prefersDefault?: boolean;
  /** It pastes a value in as written, and then searches the result for references again. */
  rescans?: boolean;
  /** Values that it changes when it pastes them in. */
  garbles?: RegExp;
  /** Inherited values that it changes: those of the keys in its files, or all. */
  rereads?: { values: RegExp; all?: boolean };
}

const LATE: Sight[] = ["above", "own", "below"];
/** For a loader of one file, only `earlier` counts. The rest is for the files that envy adds. */
const IN_ORDER: Sight[] = ["above", "earlier", "below"];
const SAME = { ":-": ":-", "-": "-", ":+": ":+", "+": "+", ":?": ":?", "?": "?" } as const;

const BREAKS = { "\\n": "\n", "\\r": "\r" };
const DOLLAR = { "\\$": "$" };
const C_LIKE = { ...BREAKS, "\\t": "\t", '\\"': '"', "\\\\": "\\" };
const EXPANDABLE = /\$[\w{]|\\\$/;

const NODE = { cutsAtHash: true, takesColon: true };
const NODE_EXPANDING = { ...NODE, escapes: { "": DOLLAR, "'": DOLLAR, "`": DOLLAR, '"': { ...BREAKS, ...DOLLAR } } };
const RESCANNING = { notIn: "", nests: true, rescans: true, garbles: /\$|\\$/, ways: [LATE] };
const LOOSE_OPERATORS = { ":-": ":-", "-": ":-", ":+": ":+", "+": ":+" } as const;

function ruby(escapes: Record<string, string>, unsure: RegExp): Dialect {
  return {
    escapes: { "": DOLLAR, "'": {}, '"': { ...DOLLAR, '\\"': '"', ...escapes } },
    unsure: new RegExp(String.raw`\n|^(?!').*(?:\$[(\d]|\\\\|\$\w+\})|${unsure.source}`, "s"),
    unsureLine: /=(["'])V?\1.*\1/,
    cutsAtHash: true,
    takesColon: true,
    references: { notIn: "'", operators: {}, ways: [["above", "earlier"]], garbles: /\$\(|\$$/ },
  };
}

function symfony(...ways: Sight[][]): Dialect {
  return {
    escapes: { "": DOLLAR, "'": {}, '"': { ...BREAKS, ...DOLLAR, '\\"': '"' } },
    unsure: /^(?!').*(?:\$\(|\\\\|\$_[\d_]|\$_(?!\w)|\$\{_[^A-Za-z]|\$\w+:[-=])|^[^"'].*["']/s,
    references: {
      notIn: "'",
      operators: { ":-": ":-" },
      assigns: true,
      ways,
      garbles: /\\/,
      ownName: "unsure",
      rescans: ways.includes(LATE),
    },
  };
}

const TABLE = {
  /** For `init --expand`, where the loader is not known. */
  envy: {
    escapes: { "": DOLLAR, "'": {}, "`": {}, '"': { ...C_LIKE, ...DOLLAR } },
    references: { notIn: "'`", operators: SAME, nests: true, ways: [LATE] },
  },
  dotenv: { ...NODE, escapes: { "": {}, "'": {}, "`": {}, '"': BREAKS } },
  "dotenv-expand": {
    ...NODE_EXPANDING,
    unsure: /\$\(/,
    references: {
      ...RESCANNING,
      operators: { ":-": ":-", ":+": ":+" },
      ownName: "unsure",
      rereads: { values: /\$\(|\\\$|^$/ },
    },
  },
  "dotenv-cli": {
    ...NODE_EXPANDING,
    references: {
      ...RESCANNING,
      operators: LOOSE_OPERATORS,
      ownName: "unsure",
      rereads: { values: EXPANDABLE, all: true },
    },
  },
  vite: {
    ...NODE_EXPANDING,
    // Newer versions leave the parsing to Node, which knows less.
    unsure: /^".*\\["r]/s,
    unsureLine: /^export K=\s*(?:#|$)/,
    readsOn: true,
    takesColon: false,
    keepsMark: true,
    references: { ...RESCANNING, operators: LOOSE_OPERATORS, ownName: "nothing" },
  },
  next: {
    ...NODE_EXPANDING,
    // It works from the right, and replaces the first text that looks the same.
    unsure: /(?<!\\)\$(?:\d|\w+(?:[$}]|:-))|(\$\w{1,256})\w.{0,4096}\1(?!\w)/s,
    references: {
      ...RESCANNING,
      operators: { ":-": ":-" },
      ways: [["above", "own"]],
      ownName: "unsure",
      prefersDefault: true,
      rereads: { values: EXPANDABLE },
    },
  },
  ruby: ruby({}, /^".*\\[^"$]/),
  "ruby-2": ruby(BREAKS, /^".*\\[^"$nr]/),
  python: {
    escapes: {
      "": {},
      "'": { "\\\\": "\\" },
      '"': { ...C_LIKE, "\\'": "'", "\\a": "\x07", "\\b": "\b", "\\f": "\f", "\\v": "\v" },
    },
    unsure: /^[^"'].*\s#/s,
    unsureLine: /K=\s*#/,
    keepsMark: true,
    references: { notIn: "", needsBraces: true, operators: { ":-": "-" }, ways: [IN_ORDER] },
  },
  compose: {
    escapes: { "": { $$: "$" }, "'": {}, '"': { ...C_LIKE, ...DOLLAR, $$: "$" } },
    unsure: /^".*\\[^nrt"\\$]|^[^"'].*\\\$/s,
    unsureLine: /K=(?:\s*|V\s*\t)#/,
    takesColon: true,
    references: { notIn: "'", operators: SAME, nests: true, ways: [IN_ORDER] },
  },
  symfony: symfony(LATE, ["earlier", "below"]),
  "symfony-late": symfony(LATE),
  "symfony-early": symfony(["earlier", "below"]),
} satisfies Record<string, Dialect>;

export type DialectName = keyof typeof TABLE;

export const DIALECTS: Record<DialectName, Dialect> = TABLE;

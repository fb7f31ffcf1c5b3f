import * as fc from "fast-check";

export const SEEDED = { seed: 20261220, numRuns: 400 };

const PIECES = [
  ..."ab1 \t\n\r'\"`$\\#=!:{}%&;~*-é‘’\u2028\ufeff\x1b\x7f\x85😀",
  ...[
    "\r\n",
    "\\n",
    "$HOME",
    "${X}",
    "$(touch pwned)",
    "`touch pwned`",
    "\nEOF\n",
    "\nB=1",
    " #",
    "null",
    "007",
    "---",
  ],
];

/** Text made of the pieces that quoting gets wrong. */
export const hostileText = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(""));
export const anyText = fc.oneof(hostileText, fc.string({ unit: "binary" }));

export function variablesOf(value, key = fc.stringMatching(/^V[A-Z0-9_]{0,5}$/)) {
  return fc.array(fc.tuple(key, value), { maxLength: 6 }).map((pairs) => new Map(pairs));
}

export const anyKey = fc.oneof(
  fc.constantFrom("__proto__", "10", "<<", "no", "a b", "export", "#", "~", "1e3"),
  anyText.filter((key) => key !== "" && !/[=\p{Cc}]/u.test(key)),
);

import { expect, test } from "bun:test";
import { parse as packageParse } from "dotenv";
import * as fc from "fast-check";
import { formatContents } from "../../src/formats/editor-text";
import { parseDotenv } from "../../src/formats/read/dotenv";
import { formatDotenv } from "../../src/formats/write/dotenv";
import { anyKey, anyText, hostileText, SEEDED, variablesOf } from "../support/arbitrary";

const ENVIRONMENT = (name) => ({ OUTER: "outer", EMPTY: "", RAW: "$OUTER\\n" })[name];

test.each([
  ["A=a#b", "a#b", 1],
  ["A=#b", "#b", 1],
  ["A=a #b", "a", 0],
  ["A= #b", "", 0],
  ['A="a"#b', "a", 1],
  ["  export  A = a b  ", "a b", 0],
  ["A: 1", "1", 0],
  ["A:", "", 0],
  [String.raw`A="\n\r\t\"\\\$\q\\n"`, '\n\r\t"\\$\\q\\n', 0],
  [String.raw`A='\n$B\'`, "\\n$B\\", 0],
  ["A=`'\"\\n`", "'\"\\n", 0],
  ['A="one\r\n# two\r\nB=3"', "one\n# two\nB=3", 0],
  ['A={"a": "b"}', '{"a": "b"}', 0],
  ["A=${B}", "${B}", 1],
  ['A="$B"', "$B", 1],
  ["A=5$", "5$", 0],
  ["A=“x”", "“x”", 1],
  ["A=x\u00a0", "x\u00a0", 1],
  ["A=1\rB=2\n", "1\rB=2", 1],
  ["A=1\nA=2", "2", 1],
])("%j is %j, with %d warnings", (text, value, warnings) => {
  const parsed = parseDotenv(text);
  expect([[...parsed.variables], parsed.warnings.length]).toEqual([[["A", value]], warnings]);
});

test.each([
  ["A=1\nhunter2", "line 2: not a KEY=value"],
  ['A="x\ny"\n\nB="hunter2', "line 4: B: the quote is never closed"],
  ['A="hunter2\nB="x"', "line 1: A: the quote is not closed, or text follows it on line 2"],
  ["A='hunter'2'", "line 1: A: text follows the closing quote"],
  ["A=-----BEGIN KEY-----\nhunter2=", "line 1: A: a value of several lines needs quotes"],
  ["https://hunter2", "line 1: not a KEY=value"],
  [`${"K".repeat(257)}=hunter2`, "line 1: the key is longer"],
])("%j is an error", (text, message) => {
  expect(() => parseDotenv(text)).toThrow(message);
  expect(() => parseDotenv(text)).not.toThrow("hunter");
});

test.each([
  ["OUTER=mine\nA=$OUTER/${OUTER}x", "mine/minex"],
  ['A="${OUTER}\\n\\$OUTER"', "outer\n$OUTER"],
  ["A=${NO:-${EMPTY:-a b}}", "a b"],
  ["A=${OUTER:-$NO}", "outer"],
  ["A='$NO'", "$NO"],
  ['A="$RAW"', "$OUTER\\n"],
  ["A=$(id) $ $1 \\$NO \\n", "$(id) $ $1 $NO \\n"],
])("expanded, %j is %j", (text, value) => {
  expect(parseDotenv(text, ENVIRONMENT).variables.get("A")).toBe(value);
});

test.each([
  ["A=$NO", "not set"],
  ["A=${OUTER", "not of the form"],
  ["A=${OUTER%x}", "not of the form"],
  [`A=${"${NO:-".repeat(100)}`, "64 levels"],
  [`A=xx\n${"A=$A$A\n".repeat(40)}`, "larger than 4 MiB"],
])("expanding %j is an error", (text, message) => {
  expect(() => parseDotenv(text, ENVIRONMENT)).toThrow(message);
});

test("what is written reads back", async () => {
  const roundTrip = (variables) => expect(parseDotenv(formatDotenv(variables)).variables).toEqual(variables);
  await fc.assert(fc.property(variablesOf(anyText), roundTrip), { ...SEEDED, numRuns: 3000 });
});

test("the dotenv package reads it too, wherever any spelling would let it", async () => {
  const spellings = (value) => [
    value,
    `'${value}'`,
    `\`${value}\``,
    `"${value.replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`,
  ];
  // A spelling that envy itself would read differently, or only by another writer's rule, is of no use.
  const readsBack = (text, value) => {
    try {
      if (/^A=(".*["\\]"|".*".*"|'.*'.*')\n$/s.test(text)) return false;
      return packageParse(text).A === value && parseDotenv(text).variables.get("A") === value;
    } catch {
      return false;
    }
  };
  const expressible = hostileText.filter((value) =>
    spellings(value).some((spelling) => readsBack(`A=${spelling}\n`, value)),
  );
  const agree = (variables) => expect(packageParse(formatDotenv(variables))).toEqual(Object.fromEntries(variables));
  await fc.assert(fc.property(variablesOf(expressible), agree), { ...SEEDED, numRuns: 3000 });
});

test("the editor's text survives an editor that trims lines and converts their ends", async () => {
  const survives = (variables) => {
    const text = formatContents({ variables, outline: [] });
    const shown = new Map([...variables].filter(([key]) => !text.includes(`# ${key} cannot be shown here`)));
    expect(parseDotenv(text.replace(/[ \t]*\n/g, "\r\n")).variables).toEqual(shown);
  };
  await fc.assert(
    fc.property(variablesOf(anyText, fc.oneof(anyKey, fc.constantFrom("A", "B", "C"))), survives),
    SEEDED,
  );
});

import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { formatContents, introduceSections, parseContents } from "../../src/formats/editor-text";
import { parseDotenv } from "../../src/formats/read/dotenv";
import { valueFrom } from "../../src/formats/references/syntax";
import { SEEDED } from "../support/arbitrary";

test.each([
  ["A=${B}", "${B}"],
  ['A="${B}"', "${B}"],
  ["expand=1\nA='x\nexpand A=$B'", "x\nexpand A=$B"],
  ["expand A=${B}\nA=$C", "$C"],
  ["expand A=plain", "plain"],
  ["expand A=${B} # why", { references: "${B}" }],
  ["expand export A='${B}'", { references: "${B}" }],
  ['expand A="pa\\$s\\n\\"${B:-x}"', { references: 'pa\\$s\n"${B:-x}' }],
])("%j", (text, value) => {
  expect(parseContents(text).variables.get("A")).toEqual(value);
});

test("the mark is an error in plain dotenv, so it changes the meaning of no other text", () => {
  expect(() => parseDotenv("expand A=${B}")).toThrow("line 1");
});

test("an unmarked $ is told of the mark, and a bad reference is refused by its line", () => {
  expect(parseContents('expand A="\n$B"\nC=$D').warnings).toEqual([
    "line 3: C: $ is kept as text; the word expand before the key resolves variables",
  ]);
  expect(() => parseContents("\nexpand A=${B")).toThrow("line 2: A: ");
  for (const value of ['"$B', "'it'\\''s $B'"]) expect(() => parseContents(`expand A=${value}`)).toThrow("quotes");
});

test("a value with references comes back as it was", () => {
  const text = fc.array(fc.constantFrom(..."a n$\\{}\"'`#\n\r\t")).map((characters) => characters.join(""));
  const survives = (before, word, after) => {
    const variables = new Map([["A", valueFrom([before, { name: "B", operator: ":-", word: [word] }, after])]]);
    expect(parseContents(formatContents({ variables, outline: [] })).variables).toEqual(variables);
  };
  fc.assert(fc.property(text, text, text, survives), { ...SEEDED, numRuns: 1000 });
});

test("envy's own lines are no comments, and those that only look like them are", () => {
  const mine = ["#: documented", "# Realm dev. Mine.", "# A later section wins. Mine."];
  const { outline } = parseContents(`${introduceSections("test", [".env.test"])}${mine.join("\n")}`);
  expect(outline.map(({ comment }) => comment)).toEqual(mine);
});

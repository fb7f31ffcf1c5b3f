import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { withoutKey, withoutTexts } from "../../src/formats/outline/erase";
import {
  commentsOf,
  fitted,
  formatOutline,
  merged,
  outlineOfFile,
  parseOutline,
} from "../../src/formats/outline/outline";
import { parseDotenv } from "../../src/formats/read/dotenv";
import { statementsOf } from "../../src/formats/read/statements";
import { SEEDED } from "../support/arbitrary";

const outlined = (text) => outlineOfFile(text, parseDotenv(text).variables);

test.each([
  ["# a\r\nB=1  # b\r\n\r\nexport A='2'#c\r\n", "# a\nB=  # b\n\nexport A= #c\n"],
  ['A="x\n# no comment\n" # one\nB=a#b', "A= # one\nB=\n"],
  ["A=first\nA=second", "# A=first\nA=\n"],
  ["; ini\nset -a\nA=1\n\n\n\n\nB=\n\n", "# ; ini\n# set -a\nA=\n\n\nB=\n"],
  ["# no variables\n", ""],
])("the outline of %j", (file, outline) => {
  expect(formatOutline(outlined(file))).toBe(outline);
  expect(formatOutline(parseOutline(outline))).toBe(outline);
});

test("what a loader cuts off as a comment is one", () => {
  expect(formatOutline(outlineOfFile("A=a#b c", new Map([["A", "a"]])))).toBe("A= #b c\n");
});

test("a key that has gone leaves its comment, and new keys go to the end", () => {
  expect(formatOutline(fitted(parseOutline("Z= # z\nY=\n"), ["B", "Y", "A"]))).toBe("# z\nY=\nA=\nB=\n");
});

test.each([
  ["#A=live\nA= # old\nB=\n", "# b\nB=\nA=\n", "# b\nB=\n#A=live\n# old\nA=\n"],
  ["# a\nB=\nA=\n", "# c\nC=\n", "# a\nB=\nA=\n\n# c\nC=\n"],
  ['#A="x\n#1\n#y"\n', '#A="x\n#2\n#y"\n', '#A="x\n#2\n#y"\n\n#A="x\n#1\n#y"\n'],
])("merging %j with %j", (older, newer, both) => {
  expect(formatOutline(merged(parseOutline(older), parseOutline(newer)))).toBe(both);
});

const anyOutline = fc
  .array(fc.constantFrom("A=", "B= # b", "export C=", "A= # a", "", "# one", "#A=old", '#B="open', '# shut"', "stray"))
  .map((lines) => parseOutline(lines.join("\n")));

test("merging loses no comment, and an outline is stored exactly", () => {
  const holds = (older, newer) => {
    const both = merged(older, newer);
    expect(commentsOf(both)).toEqual(expect.arrayContaining([...commentsOf(older), ...commentsOf(newer)]));
    expect(formatOutline(parseOutline(formatOutline(both)))).toBe(formatOutline(both));
    expect(formatOutline(merged(newer, newer))).toBe(formatOutline(newer));
  };
  fc.assert(fc.property(anyOutline, anyOutline, holds), SEEDED);
});

test("erasing a key takes its lines, and no other key's", () => {
  const pem = "#K=-----BEGIN KEY-----\n#abc\n#-----END KEY-----\n";
  const text = `# about K\n## export K=old\n# K="two\n# lines"\n${pem}#K2=stays\nK= # was x\nL= # K=y\n`;
  expect(formatOutline(withoutKey(parseOutline(text), "K"))).toBe("# about K\n#K2=stays\nL=\n");
});

test("erasing a value leaves the rest of its comment", () => {
  const outline = parseOutline("# was leaked-one, then other\n# first\n#   second\npin= # pin, spin\n");
  const left = withoutTexts(outline, ["leaked-one", "first\nsecond\n", "pin"]);
  expect(formatOutline(left)).toBe("# was (erased), then other\n# (erased)\n#\npin= # (erased), spin\n");
});

test("the statements of any text are that text, byte for byte", () => {
  const unit = fc.constantFrom("A=", "export B = ", "x", " ", "#", '"', "'", "\\", "\n", "\r\n", "\r", "é");
  const isWhole = (text) => {
    const statements = [...statementsOf(text)];
    expect(statements.map(({ exact, ending }) => exact + ending).join("")).toBe(text);
    for (const one of statements) expect(one.head + one.spelling + one.rest).toBe(one.text);
  };
  return fc.assert(fc.property(fc.string({ unit, maxLength: 20 }), isWhole), { seed: 4, numRuns: 2000 });
});

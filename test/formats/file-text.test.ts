import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { formatFile, formatMerged, splitFile, valuesIn } from "../../src/formats/outline/file";
import { parseDotenv } from "../../src/formats/read/dotenv";
import { statementsOf } from "../../src/formats/read/statements";
import { loaderNamed, UNKNOWN } from "../../src/project/loaders/table";
import { fileOf } from "../../src/project/write-back/text";

const split = (text) => splitFile(text, valuesIn(text));

/** As `envy set` and `envy unset` leave a layer. */
function changed(layer, changes) {
  for (const [key, value] of Object.entries(changes)) {
    layer.spellings.delete(key);
    if (value === undefined) layer.variables.delete(key);
    else layer.variables.set(key, value);
  }
  return layer;
}

const HEADS = ["A=", "B=", "export C = ", "  D: ", "readonly E=", "# ", "; ", "F := ", "set -a", ""];
const PARTS = ["x", " ", "\t", "#", " # c", '"a b"', "'$A'", "${B}", '"1\n2"', "\\", "é", '"', "'"];
const LINE = fc.tuple(fc.constantFrom(...HEADS), fc.string({ unit: fc.constantFrom(...PARTS), maxLength: 3 }));
const TEXT = fc
  .record({
    mark: fc.constantFrom("", "", "\uFEFF"),
    lines: fc.array(LINE, { maxLength: 5 }),
    ending: fc.constantFrom("\n", "\n", "\r\n", "\r"),
  })
  .map(
    ({ mark, lines, ending }) =>
      mark +
      lines
        .map((line) => line.join(""))
        .join("\n")
        .replaceAll("\n", ending),
  );

test("any text whose quotes are closed comes back byte for byte, also one that envy's own rules refuse", () => {
  const comesBack = (text) => {
    fc.pre(statementsOf(text.replace("\uFEFF", "")).every(({ fault }) => !fault));
    expect(formatFile(split(text))).toBe(text);
  };
  return fc.assert(fc.property(TEXT, comesBack), { seed: 29, numRuns: 3000 });
});

test("the outline has no value, and a plain value needs no spelling", () => {
  expect(split('A=plain\r\nexport B = "two words"#note\r\n')).toMatchObject({
    outline: 'A=\r\nexport B = ""#note\r\n',
    spellings: new Map([["B", ' "two words"']]),
  });
});

test("a change touches only its own line", () => {
  const text = "# top\r\n\r\n\r\n\r\nA=\"1\"#a\r\nB: 2\r\nC=3 # c\r\nD=old\r\nD=new\r\nE='5'  \r\nF=6 # f";
  const layer = changed(split(text), { A: "x", B: "y", C: undefined, D: "z", F: "", G: "a b" });
  expect(formatFile(layer)).toBe(
    "# top\r\n\r\n\r\n\r\nA=x #a\r\nB: y\r\n# c\r\n# D=old\r\nD=z\r\nE='5'  \r\nF=\"\" # f\r\nG='a b'\r\n",
  );
});

test("a new reference moves below its key, and takes along the lines that refer to it", () => {
  const layer = changed(split("A=1\nB=$A\nEARLY=$Z\nZ=2\n"), { A: { references: "${Z}" } });
  expect(formatFile(layer)).toBe('EARLY=$Z\nZ=2\nA="${Z}"\nB=$A\n');
});

test("a teammate's spelling comes below the keys that it mentions, with an outline or without", () => {
  const theirs = split('Z=1\nA="${Z}"\n');
  expect(formatFile({ ...theirs, outline: "" })).toBe('Z=1\nA="${Z}"\n');
  expect(formatFile({ ...theirs, outline: split("A=old\nZ=1\n").outline })).toBe('Z=1\nA="${Z}"\n');
});

test("a text that is not one assignment to a line is written anew", () => {
  const text = "# note\nreadonly A=1 B=2\n";
  expect(formatFile(splitFile(text, parseDotenv(text).variables))).toBe("# note\nA=1\nB=2\n");
});

test("merged layers have the winners' own lines, each below the keys that it mentions", () => {
  const layers = ['# base\nURL="db://$HOST"\nHOST=dev\nP=a\n', "HOST=\"${REGION}.db\"\nREGION='eu'\nP=$P:b"].map(split);
  expect(formatMerged(layers)).toBe('P=a\nP=$P:b\nREGION=\'eu\'\nHOST="${REGION}.db"\nURL="db://$HOST"\n');
});

test("a new value that loaders disagree on is named, and a key that no file can hold is left out", async () => {
  const layer = changed(split("OLD=pa$s\n"), { NEW: "pa$s", SAFE: "a b", "x\nEVIL": "1" });
  const { content, unsure } = await fileOf([layer], UNKNOWN);
  expect({ text: content.toString(), unsure }).toEqual({
    text: "OLD=pa$s\nNEW='pa$s'\nSAFE='a b'\n",
    unsure: ["NEW", "x\nEVIL"],
  });
});

test("a value with an odd backslash is written as its loader most likely reads it", async () => {
  const layer = changed(split(""), { DIRECTORY: "C:\\data\\", TWO: "$a\\\\b" });
  const { content, unsure } = await fileOf([layer], loaderNamed("next"));
  expect({ text: content.toString(), unsure }).toEqual({
    text: "DIRECTORY=C:\\data\\\nTWO='\\$a\\\\b'\n",
    unsure: ["TWO"],
  });
});

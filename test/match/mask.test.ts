import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Masker } from "../../src/match/mask";
import { Matcher } from "../../src/match/matcher";
import { Parts } from "../../src/match/parts";
import { lineSpellings, spellings } from "../../src/match/spellings";
import { SEEDED } from "../support/arbitrary";
import { mask } from "./support";

/** The slow and obvious way: find every occurrence, and join those that overlap. */
function maskPlainly(values, text) {
  const patterns = values.flatMap((value) => [
    ...spellings(value, true),
    ...[...new Parts(value).lines].flatMap(lineSpellings),
  ]);
  let [result, coveredTo] = ["", 0];
  for (let at = 0; at < text.length; at++) {
    const longest = Math.max(
      0,
      ...patterns.filter((pattern) => text.startsWith(pattern, at)).map(({ length }) => length),
    );
    if (at >= coveredTo) result += longest > 0 ? "***" : text[at];
    coveredTo = Math.max(coveredTo, at + longest);
  }
  return result;
}

const word = (minLength, maxLength) => fc.string({ unit: fc.constantFrom("a", "a", "b", "\n"), minLength, maxLength });
const scenario = fc.array(word(5, 12), { minLength: 1, maxLength: 4 }).chain((values) => {
  const forms = [...values, ...values.flatMap((value) => spellings(value, true))];
  const part = fc.oneof(
    word(0, 9),
    fc.constant("--------"),
    fc.constantFrom(...forms),
    fc.constantFrom(...forms).map((form) => form.slice(0, -2)),
  );
  return fc.tuple(
    fc.constant(values),
    fc.array(part, { maxLength: 8 }).map((parts) => parts.join("")),
    fc.array(fc.nat(20)),
  );
});

test("how the stream is cut never changes the output", async () => {
  const sameAsPlain = ([values, text, sizes]) => {
    let rest = text;
    const chunks = sizes.map((size) => {
      const chunk = rest.slice(0, size);
      rest = rest.slice(size);
      return chunk;
    });
    const expected = maskPlainly(values, text);
    expect([mask(values, text), mask(values, ...chunks, rest), mask(values, ...text)]).toEqual([
      expected,
      expected,
      expected,
    ]);
  };
  await fc.assert(fc.property(scenario, sameAsPlain), { ...SEEDED, numRuns: 1500 });
});

test("only what could start a secret is held back", () => {
  const masker = new Masker(new Matcher(["secret-one", "secret-one-longer", "other-secret!"]));
  const pushed = ["plain\n", "a sec", "ond ", "other-secret!", " secret-one", "-l", "!"].map((chunk) =>
    Buffer.from(masker.push(Buffer.from(chunk))).toString(),
  );
  expect(pushed).toEqual(["plain\n", "a ", "second ", "***", " ***", "", "-l!"]);
});

const VALUE = 'p@ss wörd/"<1>"~\n?>>?';

test.each([
  [VALUE.replaceAll("\n", "\r\n")],
  [encodeURIComponent(VALUE)],
  ["p%40ss+w%C3%B6rd%2F%22%3C1%3E%22~%0A%3F%3E%3E%3F"],
  ["p%40ss%20w%c3%b6rd%2f%22%3c1%3e%22~%0a%3f%3e%3e%3f"],
  [JSON.stringify(VALUE).slice(1, -1)],
  [String.raw`p@ss w\u00f6rd/\"<1>\"~\n?>>?`.replace("ö", "\\u00f6")],
  [Buffer.from(VALUE).toString("base64")],
])("%j is masked", (form) => {
  expect(mask([VALUE], `[${form}]`)).toBe("[***]");
});

test("base64 is masked at any offset, URL-safe too, and as `base64` wraps it", () => {
  for (const encoding of ["base64", "base64url"]) {
    for (const before of ["", "u", "u:", "us:"]) {
      for (const after of ["", "\n", "xy"]) {
        expect(mask([VALUE], Buffer.from(before + VALUE + after).toString(encoding))).toMatch(/^.{0,4}\*\*\*.{0,6}$/);
      }
    }
  }
  const long = "0123456789".repeat(20);
  expect(mask([long], btoa(long).replace(/.{76}/g, "$&\n"))).toBe("***");
  for (let before = 0; before < 60; before++) {
    const wrapped = btoa(`${"u".repeat(before)}${long}\n`).replace(/.{76}/g, "$&\n");
    expect(mask([long], wrapped)).toMatch(/^[^*]{0,82}\*\*\*[^*]{0,7}$/);
  }
});

test("short values stay; a key without its final newline and overlapping values go", () => {
  expect(mask(["12345", "key-text\n", "abcdefgh", "efghijkl"], "12345 key-text abcdefghijkl abcdefghabcdefgh")).toBe(
    "12345 *** *** ******",
  );
});

test("a large value that repeats itself", () => {
  const value = `${"a".repeat(300_000)}b`;
  expect(mask([value], "a".repeat(200_000), value, "aaa")).toBe(`${"a".repeat(200_000)}***aaa`);
});

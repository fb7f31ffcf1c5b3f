import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { formatJson, parseJson } from "../../src/formats/json";
import { anyKey, anyText, SEEDED, variablesOf } from "../support/arbitrary";

test("what is written reads back, here and in JSON.parse", async () => {
  const roundTrip = (variables) => {
    expect(parseJson(formatJson(variables)).variables).toEqual(variables);
    expect(new Map(Object.entries(JSON.parse(formatJson(variables))))).toEqual(variables);
  };
  await fc.assert(fc.property(variablesOf(anyText, anyKey), roundTrip), SEEDED);
});

test("it accepts exactly what JSON.parse does", async () => {
  const tokens = fc.array(fc.constantFrom(...'{}[]:," \n\\-.e01', '"a"', '"b":', "true", "null", "[]", "{}"), {
    maxLength: 7,
  });
  const accepts = (parse, text) => {
    try {
      return Boolean(parse(text));
    } catch {
      return false;
    }
  };
  const agree = (parts) => {
    const text = `{"k":[${parts.join("")}]}`;
    expect(accepts(parseJson, text)).toBe(accepts(JSON.parse, text));
  };
  await fc.assert(fc.property(tokens, agree), { ...SEEDED, numRuns: 10_000 });
});

test("embedding always gives valid JSON", async () => {
  const value = fc.oneof(
    anyText,
    fc.json(),
    fc.tuple(fc.json(), anyText).map((parts) => parts.join("")),
  );
  const valid = (variables) =>
    expect(Object.keys(JSON.parse(formatJson(variables, true)))).toHaveLength(variables.size);
  await fc.assert(fc.property(variablesOf(value), valid), SEEDED);
});

test("limits, and text that is not UTF-8", () => {
  const nested = (levels) => `{"a":${"[".repeat(levels - 1)}${"]".repeat(levels - 1)}}`;
  expect(parseJson(nested(64)).variables.size).toBe(1);
  for (const levels of [65, 100_000]) expect(() => parseJson(nested(levels))).toThrow("more than 64 levels");
  expect(() => parseJson('{\n"a":"\\ud800"}')).toThrow("line 2: a: the value is not UTF-8");
  expect(parseJson('{"a":1,\n"a":2}').warnings).toEqual([expect.stringContaining("line 2: a: repeated")]);
});

import { expect, test } from "bun:test";
import { isText, isWhole, listOf, nullable, objectWith, optional, parseJson, tableOf } from "../../src/base/shape";

const isProject = objectWith({
  name: isText,
  synced: nullable(isWhole),
  paths: optional(listOf(isText, { least: 1, most: 2 })),
  counts: tableOf(isWhole, (name) => name !== ""),
});
const GOOD = { name: "shop", synced: null, counts: { a: 1 } };

test.each([{}, { paths: ["a", "b"] }, { synced: 7 }, { later: "field" }])("a shape takes %j", (change) => {
  expect(isProject({ ...GOOD, ...change })).toBe(true);
});

test.each([
  { name: 1 },
  { synced: undefined },
  { synced: 1.5 },
  { paths: null },
  { paths: [] },
  { paths: ["a", "b", "c"] },
  { paths: ["a", 1] },
  { counts: [1] },
  { counts: { a: 1, b: "2" } },
  { counts: { "": 1 } },
])("a shape refuses %j", (change) => {
  expect(isProject({ ...GOOD, ...change })).toBe(false);
});

test("what is no JSON, or no object, fails a shape without an error", () => {
  for (const text of [undefined, "{secret", "null", "[]"]) expect(isProject(parseJson(text))).toBe(false);
});

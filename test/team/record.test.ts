/** fixtures/team-1/record.json is a record as envy 0.2.0 sealed it. It is never made again. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatRecord, parseRecord } from "../../src/team/record-format";
import { FIXTURES } from "../support/machine";

const RELEASED = readFileSync(join(FIXTURES, "team-1/record.json"), "utf8");
const withFields = (fields) => JSON.stringify({ ...JSON.parse(RELEASED), ...fields });

test("a record without a version opens whole, and is written so that its release still reads it", () => {
  const team = parseRecord("shop", RELEASED);
  expect(team).toMatchObject({
    marked: [{ realm: "app", key: "A", mark: ["gone"] }],
    held: [{ realm: "app", key: "B", reason: "conflict" }],
  });
  expect([[...team.marks.values()], [...team.pending[0].sent.get("app").keys()]]).toEqual([[["gone"]], ["C"]]);
  expect(JSON.parse(formatRecord(team))).toMatchObject({ ...JSON.parse(RELEASED), version: 1 });
});

test("a record that lacks a field, or has one of another shape, is damaged", () => {
  const damaged = expect.objectContaining({ code: "DAMAGED" });
  for (const json of [undefined, "null", "{", withFields({ base: { map: [["app", 1]] } })]) {
    expect(() => parseRecord("shop", json)).toThrow(damaged);
  }
  for (const name of Object.keys(JSON.parse(RELEASED))) {
    expect(() => parseRecord("shop", withFields({ [name]: true }))).toThrow(damaged);
  }
});

test("a record of a later version is not read", () => {
  const newer = expect.objectContaining({ code: "NEWER_FORMAT" });
  expect(() => parseRecord("shop", withFields({ version: 2 }))).toThrow(newer);
});

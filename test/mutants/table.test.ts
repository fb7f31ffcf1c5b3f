import { expect, test } from "bun:test";
import { staleRows } from "./table";

test("a row is stale if its text is missing or ambiguous, or a file has gone", () => {
  const row = { name: "row", file: "main.ts", from: "no such text", caughtBy: ["layout.test.ts"] };
  expect(staleRows([row, { ...row, from: "\n" }, { ...row, caughtBy: ["gone.test.ts"] }])).toEqual([
    "row: its text is in main.ts 0 times",
    expect.stringMatching(/is in main.ts \d+ times/),
    "row: there is no test/gone.test.ts",
  ]);
});

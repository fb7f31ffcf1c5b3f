import { expect, test } from "bun:test";
import { Machine } from "../support/machine";

test("copy and move", async () => {
  using m = new Machine();
  await m.ok("add dev A=1 B=2");
  for (const args of [
    "copy dev stage",
    "copy dev/A ci",
    "copy dev/A ci/RENAMED",
    "copy dev/B new/K",
    "move stage/A stage/Z",
    "move stage prod",
  ])
    await m.ok(args);
  expect([await m.ok("list"), await m.realm("ci"), await m.realm("new"), await m.realm("prod")]).toEqual([
    "ci\ndev\nnew\nprod\n",
    { A: "1", RENAMED: "1" },
    { K: "2" },
    { B: "2", Z: "1" },
  ]);
  expect(await m.fails("move dev/B ci/A")).toMatch(/ci\/A\nhint: use --force/);
  for (const args of ["move dev dev", "move --force dev/A dev", "move dev/ dev"]) {
    expect(await m.fails(args)).toContain("the same");
  }
  await m.fails("copy dev/NOPE ci");
  await m.ok("move --force dev/B ci/A");
  expect([await m.realm("dev"), (await m.realm("ci")).A]).toEqual([{ A: "1" }, "2"]);
  await m.ok("undo");
  expect([await m.realm("dev"), (await m.realm("ci")).A]).toEqual([{ A: "1", B: "2" }, "1"]);
});

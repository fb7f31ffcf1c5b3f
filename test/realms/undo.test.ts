import { expect, test } from "bun:test";
import { Machine } from "../support/machine";

test("undoing the change that made a realm leaves the realm if it has gained a key", async () => {
  using m = new Machine();
  for (const args of ["add dev A=1", "add dev B=2", "undo 1"]) await m.ok(args);
  expect([await m.realm("dev"), m.sql("SELECT name FROM realms")]).toEqual([{ B: "2" }, [{ name: "dev" }]]);
});

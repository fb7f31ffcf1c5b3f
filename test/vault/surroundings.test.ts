import { expect, test } from "bun:test";
import { Workshop } from "../project/support";
import { refer } from "../support/references";

test("a realm that two projects use reads the realms of neither", async () => {
  using m = new Workshop();
  await m.ok("add common A=1");
  await refer(m, "common", { URL: "db://${DB_HOST:-nowhere}" });
  const seen = [];
  for (const name of ["blog", "shop"]) {
    m.project(name);
    await m.ok(`add ${name} DB_HOST=${name}`);
    await m.ok(`link common,${name}`);
    m.cwd = ".";
    seen.push(await m.ok("get common/URL"));
  }
  expect(seen).toEqual(["db://blog\n", "db://nowhere\n"]);
});

/** `undo --file` after a project's directory has moved. */
import { expect, test } from "bun:test";
import { renameSync, rmSync } from "node:fs";
import { Workshop } from "../project/support";
import { succeeds } from "../support/results";

const contentOf = (name) => `# of ${name}\nNAME=${name}\n`;

/** Each project is moved in, and its directory then renamed to `new-NAME`. The last is the current one. */
async function withRenamed(...names) {
  const m = new Workshop();
  for (const name of names) {
    m.project(name, { ".env": contentOf(name) });
    await succeeds(m, "init --remove");
    m.cwd = `new-${name}`;
    renameSync(m.path(name), m.path(m.cwd));
  }
  return m;
}

test.each([".env", "../shop/.env"])("%s comes back in the renamed directory", async (path) => {
  using m = await withRenamed("shop");
  expect(await m.ok(`undo --file ${path}`)).toBe(`brought back version 1 of ${m.path("shop/.env")} as .env\n`);
  expect([m.read("new-shop/.env"), m.has("shop")]).toEqual([contentOf("shop"), false]);
  expect(await m.fails(`undo --file ${path}`)).toContain("as it was at first");
});

test("of several, the directory's link chooses; without one, the hint does", async () => {
  using m = await withRenamed("blog", "shop");
  const [, hinted] = /`envy undo --file ['"]?([^`'"]*shop.\.env)['"]?`/.exec(await m.fails("undo --file .env"));
  await m.ok(["undo", "--file", hinted]);
  expect(m.read("new-shop/.env")).toBe(contentOf("shop"));
  rmSync(m.path("new-shop/.env"));
  m.cwd = "new-blog";
  await succeeds(m, "init blog");
  await m.ok("undo --file .env");
  expect(m.read("new-blog/.env")).toBe(contentOf("blog"));
});

test("another project does not get it, and another file is not replaced by it", async () => {
  using m = await withRenamed("shop");
  m.project("other", { ".env": "MINE=1\n" });
  expect(await m.fails("undo --file .env")).toContain("nothing is kept");
  expect(await m.fails("undo --file ../shop/.env")).toContain("has another .env");
  expect(m.read("other/.env")).toBe("MINE=1\n");
  m.project("linked");
  await m.ok("add mine A=1");
  await succeeds(m, "link mine");
  expect([await m.fails("undo --file .env"), m.has("linked/.env")]).toEqual([
    expect.stringContaining("nothing is kept"),
    false,
  ]);
});

import { expect, test } from "bun:test";
import { getLayouts, parseLayout, planRestored } from "../../src/project/layout";
import { listProjects } from "../../src/project/reading/listing";
import { applying, reading } from "./model";
import { Workshop } from "./support";

const LAYOUT = {
  name: "shop",
  parts: [
    {
      path: "",
      loader: "next",
      files: [{ file: ".env", realm: "shop" }],
      links: [{ environment: "development", realms: ["shop", "shared"] }],
    },
    {
      path: "apps/web",
      files: [{ file: ".env", realm: "shop/apps/web" }],
      links: [{ environment: "development", realms: ["shop", "shared", "shop/apps/web"] }],
    },
  ],
};

async function withRealms() {
  const m = new Workshop();
  await m.ok("add shop A=shop B=shop");
  await m.ok("add shared B=shared");
  await m.ok("add shop/apps/web C=web");
  m.project("here/apps/web");
  return m;
}

test("a layout that is taken up gives its links, and is exported as it came", async () => {
  using m = await withRealms();
  await applying(m, (db) => planRestored(db, [parseLayout(LAYOUT)]));
  await m.ok("init shop", { in: "here" });
  expect(await m.seen("A B C")).toBe("shop shared web");
  expect(await m.seen("A B C", "-e test")).toBe("shop shop web");
  expect(reading(m, getLayouts)).toEqual([LAYOUT]);
});

test("a layout without a directory is kept, and is no link that anyone sees", async () => {
  using m = await withRealms();
  for (let i = 0; i < 2; i++) await applying(m, (db) => planRestored(db, [LAYOUT]));
  expect(reading(m, getLayouts)).toEqual([LAYOUT]);
  expect(reading(m, listProjects)).toMatchObject([{ name: "shop", directory: undefined, state: "restored" }]);
  expect([await m.ok("link --all"), (await m.ok("doctor")).includes("links")]).toEqual(["", false]);
  expect(await m.fails("run true")).toContain("project shop has no directory yet");
  await m.ok(/`envy (link [^`]+)`/.exec(reading(m, listProjects)[0].advice)[1]);
  expect(reading(m, listProjects)).toEqual([]);
});

test("a layout from outside is refused unless it is whole and stays below its top", () => {
  const [top, web] = LAYOUT.parts;
  const withPackage = (change) => ({ name: "shop", parts: [top, { ...web, ...change }] });
  for (const data of [
    null,
    { ...LAYOUT, name: "other" },
    { name: "shop", parts: [] },
    { name: "shop", parts: [top, null] },
    { name: "shop", parts: [top, web, web] },
    ...["..", "a/../..", "/etc", "a//b", "..\\b", ".. ", ".", "", 1].map((path) => withPackage({ path })),
    withPackage({ files: [{ file: ".env.local", realm: "x" }] }),
    withPackage({ files: [...web.files, { file: "../.bashrc", realm: "x" }] }),
    withPackage({ links: [{ environment: "a b", realms: ["x"] }] }),
    withPackage({ links: [{ environment: "a", realms: ["x,y"] }] }),
    withPackage({ links: [{ environment: "a", realms: [] }] }),
  ]) {
    expect(() => parseLayout(data)).toThrow("a project's layout has");
  }
  expect(parseLayout({ ...withPackage({ later: 1 }), later: 1 })).toEqual(LAYOUT);
});

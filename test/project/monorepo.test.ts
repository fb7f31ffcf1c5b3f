import { expect, test } from "bun:test";
import { renameSync, symlinkSync } from "node:fs";
import { describeProject } from "../../src/project/layers";
import { needs, notOnWindows } from "../support/needs";
import { succeeds } from "../support/results";
import { addLayer, reading } from "./model";
import { Workshop } from "./support";

const FILES = {
  ".env": "A=root\nB=root\n",
  ".env.production": "A=live\n",
  "apps/api/.env": "B=api\nC=api\n",
  "apps/web/.env.local": "C=web\n",
  "node_modules/x/.env": "THEIRS=1\n",
};
const API = { in: "shop/apps/api" };

test("--recursive takes in every package as one change, each with the root's variables under its own", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init --recursive --remove");
  expect(Object.keys(FILES).filter((name) => m.has(`shop/${name}`))).toEqual(["node_modules/x/.env"]);
  expect([await m.seen("A B C"), await m.seen("A B C", "", API)]).toEqual(["root root -", "root api api"]);
  expect(await m.seen("A B C", "-e production", API)).toBe("live api api");
  expect(await m.seen("A C", "-e test", { in: "shop/apps/web" })).toBe("root -");
  expect(m.read("shop/apps/api/.env.example")).toBe("B=\nC=\n");
  expect(reading(m, (db) => describeProject(db, m.path(API.in))).environments.get("test")).toMatchObject([
    { owner: "root", path: m.path("shop/.env") },
    { owner: "own", path: m.path("shop/apps/api/.env") },
  ]);
  expect((await succeeds(m, "undo")).stderr).toContain(m.path("shop/apps/api/.env"));
  expect([await m.ok("list"), await m.ok("link --all")]).toEqual(["", ""]);
});

test("packages get names that no other repository's package or directory has", async () => {
  using m = new Workshop();
  for (const name of ["shop", "blog"]) {
    m.project(name, { "api/.env": `A=${name}\n`, "商店/.env": "A=1\n", "商品/.env": "A=2\n" });
    await m.ok("init --recursive");
  }
  m.project("api", { ".env": "A=alone\n" });
  await m.ok("init");
  const seen = ["shop/api", "blog/api", "api", "shop/商店", "shop/商品"].map((path) => m.seen("A", "", { in: path }));
  expect(await Promise.all(seen)).toEqual(["shop", "blog", "alone", "1", "2"]);
});

test("plain init names the packages that it left, and in a package it builds on the root", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  expect((await succeeds(m, "init")).stderr).toContain(
    "left the .env files of apps/api, apps/web; `envy init --recursive`",
  );
  await m.ok("init", API);
  expect([await m.seen("A B", "-e production", API), (await m.links(API)).development]).toEqual([
    "live api",
    "shop,shop/apps/api",
  ]);
  expect((await succeeds(m, "init")).stderr).toContain("left the .env files of apps/web;");
});

test("a package that moves in before its workspace's root gains the root's variables later", async () => {
  using m = new Workshop();
  m.project("shop", { ...FILES, "package.json": '{"workspaces": ["apps/*"]}' });
  await m.ok("init", API);
  expect([await m.seen("A B", "", API), await m.links()]).toEqual(["- api", {}]);
  await succeeds(m, "init");
  expect([await m.seen("A B", "", API), await m.seen("A", "-e production", API)]).toEqual(["root api", "live"]);
});

test("--recursive keeps the name and the hand-made links of a package that was a project of its own", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init --remove", API);
  await m.ok("add shared S=1");
  await m.ok("link api,shared", API);
  await m.ok("init --recursive");
  expect((await m.links(API)).development).toBe("shop,api,shared");
});

test("a new layer of the root goes under each package's own", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init --recursive");
  await addLayer(m, "shop", { local: true });
  await addLayer(m, API.in, { environment: "production" });
  expect(await m.links(API)).toEqual({
    development: "shop,shop:local,shop/apps/api",
    production: "shop,shop:local,shop:production,shop/apps/api,shop/apps/api:production",
  });
});

test("one file that cannot be taken in stops the whole monorepo, and is named by its path", async () => {
  using m = new Workshop();
  m.project("shop", { ...FILES, "apps/web/.env": "no assignment here\n" });
  expect(await m.fails("init --recursive --remove")).toContain("apps/web: .env: line 1");
  expect([m.has(m.store), m.has("shop/.env")]).toEqual([false, true]);
});

needs("git")("ignored directories, tracked files and other repositories are no packages", async () => {
  using m = new Workshop();
  const files = { "out/.env": "A=1\n", "fixture/.env": "A=2\n", "other/.env": "A=3\n", "api/.env": "A=4\n" };
  m.project("shop", { ...files, ".gitignore": "out\n.env\n" });
  await m.git("init -q", { in: "shop/other" });
  await m.commit("-f", "fixture/.env");
  await m.ok("init --recursive --remove");
  expect(Object.keys(files).filter((name) => !m.has(`shop/${name}`))).toEqual(["api/.env"]);
  await m.ok("add shop ROOT=1");
  expect((await succeeds(m, "init", { in: "shop/other" })).stderr).toContain("no longer hold here");
  expect(await m.seen("A ROOT", "", { in: "shop/other" })).toBe("3 -");
});

notOnWindows("symbolic links need a privilege")("a file that a link leads to stays", async () => {
  using m = new Workshop();
  m.project("shop", { ".env.development": "A=1\n", ".env.local": "B=1\n", ".env.test": "C=1\n", "web/x": "" });
  symlinkSync(".env.development", m.path("shop/.env"));
  symlinkSync("../.env.local", m.path("shop/web/.env"));
  const { stderr } = await succeeds(m, "init --remove");
  expect(stderr).toContain("warning: .env.development: the link .env leads here");
  expect(stderr).toContain("warning: .env.local: the link web/.env leads here");
  expect([m.has("shop/.env"), m.has("shop/web/.env"), m.has("shop/.env.test")]).toEqual([true, true, false]);
});

test("a renamed monorepo is taken up whole by the hint, and its old place can be forgotten", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init --recursive --remove");
  renameSync(m.path("shop"), m.path("store"));
  m.project("store");
  const hinted = Array.from((await m.fails("run true")).matchAll(/run `envy ([^`]+)`/g), (found) => found[1]);
  expect(hinted).toEqual(["init shop"]);
  expect(await m.fails("run true", { in: "store/apps/api" })).toContain("`envy init shop` in its top directory");
  await m.ok(hinted[0]);
  m.write("store/apps/api/.env", "D=new\n");
  await succeeds(m, "init --recursive");
  expect(await m.seen("A B D", "-e production", { in: "store/apps/api" })).toBe("live api new");
  await m.ok(["link", "--remove", "--directory", m.path("shop")]);
  expect(await m.ok("link --all")).not.toContain(m.path("shop"));
});

import { expect, test } from "bun:test";
import { planLayer } from "../../src/project/changing/target";
import { describeProject } from "../../src/project/layers";
import { addLayer, reading } from "./model";
import { Workshop } from "./support";

async function shop(files = { ".env": "A=base\nB=base\n", ".env.local": "B=mine\n" }) {
  const m = new Workshop();
  m.project("shop", files);
  await m.ok("init --remove");
  return m;
}

test("a project has test and production without a file for them, and reading them writes nothing", async () => {
  using m = await shop();
  const before = m.read(m.store);
  expect([await m.seen("A B", "-e production"), await m.seen("A B", "-e test")]).toEqual(["base mine", "base base"]);
  expect(await m.fails("run -e staging true")).toContain("only development, test, production");
  expect([m.read(m.store) === before, await m.links()]).toEqual([true, { development: "shop,shop:local" }]);
});

test("a realm that is added under the project's name is an environment's layer", async () => {
  using m = await shop();
  await m.envy("add shop:staging A=staging");
  await m.envy("add shop:production A=live");
  expect([await m.seen("A B", "-e staging"), await m.seen("A", "-e production")]).toEqual(["staging mine", "live"]);
});

test("a directory's name grants no realm that was there before, nor that of another project", async () => {
  using m = new Workshop();
  await m.ok("add shop:production A=live");
  m.project("shop", { ".env": "A=base\n" });
  await m.ok("init");
  m.project("other", { ".env": "A=other\n" });
  await m.ok("init shop:api");
  m.project("shop");
  expect(await m.fails("run -e production true")).toContain("has no environment production");
  expect(await m.fails("run -e api true")).toContain("has no environment api");
  const plan = (db) => planLayer(db, m.path("shop"), { environment: "production" });
  expect(() => reading(m, plan)).toThrow("may not be this project's");
});

test("a realm that was linked to development by hand reaches no other environment", async () => {
  using m = await shop();
  await m.ok("add shared S=1");
  await m.ok("link shared,shop,shop:local");
  expect([await m.seen("S"), await m.seen("S A", "-e production")]).toEqual(["1", "- base"]);
  const { name, environments } = reading(m, (db) => describeProject(db, m.path("shop")));
  expect([name, [...environments.keys()]]).toEqual(["shop", ["development", "test", "production"]]);
  expect(environments.get("development")).toMatchObject([
    { realm: "shared", owner: "linked", file: undefined },
    { realm: "shop", owner: "own", path: m.path("shop/.env"), isBase: true, isLocal: false },
    { realm: "shop:local", file: ".env.local", isBase: false, isLocal: true, environment: undefined },
  ]);
});

test("a new layer is linked in order wherever it is seen, also in another clone, and undo takes it back", async () => {
  using m = await shop({ ".env": "A=1\n", ".env.test": "A=2\n", ".env.qa": "A=3\n" });
  m.project("clone");
  await m.ok("init shop");
  const before = await m.links();
  const plan = (db) => planLayer(db, m.path("shop"), { local: true });
  expect(reading(m, plan)).toMatchObject({ realm: "shop:local", environments: ["development", "production", "qa"] });
  await addLayer(m, "shop", { local: true });
  const after = { development: "shop,shop:local", qa: "shop,shop:local,shop:qa", test: "shop,shop:test" };
  expect([await m.links({ in: "shop" }), await m.links()]).toEqual([after, after]);
  expect(reading(m, plan).isNew).toBe(false);
  await m.ok("undo");
  expect([await m.links({ in: "shop" }), await m.links()]).toEqual([before, before]);
});

test("a layer for a new environment makes that environment", async () => {
  using m = await shop();
  const plan = (environment) => (db) => planLayer(db, m.path("shop"), { environment, local: true });
  expect(reading(m, plan("qa"))).toMatchObject({ file: ".env.qa.local", environments: ["qa"], isNewEnvironment: true });
  expect(reading(m, plan("production")).isNewEnvironment).toBe(false);
  expect(() => reading(m, plan("example"))).toThrow("cannot be an environment");
  await addLayer(m, "shop", { environment: "qa", local: true });
  expect((await m.links()).qa).toBe("shop,shop:local,shop:qa:local");
  await m.ok("undo");
  await m.fails("run -e qa true");
});

test("links that were made by hand gain neither an environment nor a layer", async () => {
  using m = new Workshop();
  m.project("shop");
  await m.ok("add shop A=1");
  await m.ok("link shop");
  await m.ok("link -e qa shop");
  await m.fails("run -e production true");
  const target = (wanted) => reading(m, (db) => planLayer(db, m.path("shop"), wanted));
  expect(target({})).toMatchObject({ realm: "shop", isNew: false });
  expect(() => target({ environment: "qa" })).toThrow("no realm for qa alone");
  expect(() => target({ local: true })).toThrow("no realm for you alone");
});

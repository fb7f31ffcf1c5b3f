import { expect, test } from "bun:test";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import * as library from "../src";
import { Envy, EnvyError } from "../src";
import { Machine, ROOT } from "./support/machine";
import { needs } from "./support/needs";

const codeOf = (promise) =>
  promise.then(
    () => "no error",
    (error) => error instanceof EnvyError && error.code,
  );

test("the exports are these and no more", () => {
  expect(Object.keys(library).sort()).toEqual(["Envy", "EnvyError"]);
});

test("everything that the Go library offers", async () => {
  using m = new Machine();
  using envy = await Envy.open({ directory: m.directory, keySource: new Map() });
  expect([await envy.realms(), envy.directory, existsSync(m.directory)]).toEqual([[], m.directory, false]);
  expect(envy.currentUser).toMatch(/^\S+$/);

  await envy.add("dev", { b: " 2 ", a: "1" });
  await envy.set("dev", "__proto__", "p");
  await envy.importJson("dev/x", '{"n":1.10}');
  expect(await envy.get("dev", "b")).toBe(" 2 ");
  expect(Object.entries(await envy.fetch("dev"))).toEqual([
    ["__proto__", "p"],
    ["a", "1"],
    ["b", " 2 "],
  ]);
  expect([await envy.fetchJson("dev/x"), await envy.fetchPairs("dev/x")]).toEqual(['{"n":"1.10"}', ["n=1.10"]]);
  expect(await envy.list("dev", { key: "b", values: true })).toEqual([
    { key: "b", modified: expect.any(Date), size: 3, hash: expect.any(String), value: " 2 " },
  ]);

  await envy.importJson("dev", Buffer.from('\ufeff{"a":"3","c":"4"}'), { clear: true });
  await envy.drop("dev", "c");
  await envy.purge("dev/x");
  expect([await envy.realms(), (await envy.list("dev")).map(({ key }) => key)]).toEqual([["dev"], ["a"]]);
  expect(await m.ok("undo")).toContain("+dev/x/n");
});

test("errors have stable codes", async () => {
  using m = new Machine();
  const envy = await Envy.open({ directory: m.directory, keySource: new Map() });
  await envy.set("dev", "a", "1");
  for (const call of [
    envy.get("dev", "b"),
    envy.fetch("no"),
    envy.purge("no"),
    envy.drop("no", "a"),
    envy.list("no"),
  ].map(codeOf)) {
    expect(await call).toBe("NOT_FOUND");
  }
  const invalid = [
    envy.set("-x", "a", ""),
    envy.set("dev", "a=", ""),
    envy.set("dev", "a", "\ud800"),
    envy.set("dev", "a", 1),
    envy.drop("dev"),
    envy.add("dev"),
    envy.importJson("dev", "["),
  ];
  for (const call of invalid.map(codeOf)) expect(await call).toBe("INVALID");
  m.sql("UPDATE variables SET size = 2");
  expect(await codeOf(envy.get("dev", "a"))).toBe("DAMAGED");
  envy.close();
  expect(await codeOf(envy.realms())).toBe("CLOSED");

  using stranger = await Envy.open({ directory: m.directory, keySource: new Map() });
  expect(await codeOf(stranger.set("dev", "a", "2"))).toBe("KEY_UNAVAILABLE");
});

test("a key source that forgets creates no store", async () => {
  using m = new Machine();
  using envy = await Envy.open({ directory: m.directory, keySource: { get: async () => null, set() {}, delete() {} } });
  expect([await codeOf(envy.set("dev", "a", "1")), m.files()]).toEqual(["KEY_UNAVAILABLE", []]);
});

test("many calls at once, on two handles in one process", async () => {
  using m = new Machine();
  const options = { directory: m.directory, keySource: new Map() };
  using first = await Envy.open(options);
  using second = await Envy.open(options);
  const setAndGet = (envy, i) => envy.set("dev", `K${i}`, `${i}`).then(() => envy.get("dev", `K${i}`));
  const values = await Promise.all(Array.from({ length: 40 }, (_, i) => setAndGet(i % 2 ? first : second, i)));
  expect([values, options.keySource.size]).toEqual([Array.from({ length: 40 }, (_, i) => `${i}`), 1]);
});

needs("node")("under Node, importing the package says that it is for Bun", async () => {
  using m = new Machine();
  mkdirSync(m.path("node_modules"));
  symlinkSync(ROOT, m.path("node_modules/envy"));
  const names = Object.keys(await import("../src/index")).join(", ");
  const program = m.write("main.mjs", `import { ${names} } from "envy"; console.log(typeof Envy.open)`);
  expect((await m.start(["node", program]).done).stderr).toContain("Error: envy's library needs Bun.");
  expect((await m.start(["bun", program]).done).stdout).toBe("function\n");
});

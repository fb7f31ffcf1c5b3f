import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { Envy } from "../../src/index";
import { succeeds } from "../support/results";
import { said, shop } from "./shop";
import { Workshop } from "./support";

async function withUrl() {
  const m = await shop();
  await said(m, "set --expand URL=db://${HOST}:${PORT}");
  return m;
}

test("get gives what run would", async () => {
  using m = await withUrl();
  for (const [flags, env] of [
    ["", {}],
    ["-e production", {}],
    ["", { NODE_ENV: "test" }],
    ["", { HOST: "mine" }],
  ]) {
    const seen = (await succeeds(m, ["run", ...flags.split(" ").filter(Boolean), ...m.shows("URL")], { env })).stdout;
    expect(await m.ok(`get -n ${flags} URL`, { env })).toBe(seen.trim());
  }
  expect(await succeeds(m, "get PORT", { env: { PORT: "1" } })).toEqual({
    stdout: "1\n",
    stderr: "envy: PORT: this is the caller's value, which wins over the stored one\n",
  });
  expect(await m.ok("get -C shop URL", { in: "." })).toBe("db://localhost:4000\n");
  expect(await m.ok("-C shop get PORT", { in: "." })).toBe("4000\n");
});

test("without -e, a realm comes before a key of its name", async () => {
  using m = await shop();
  await said(m, "add PORT");
  const { stdout, stderr } = await succeeds(m, "get PORT");
  expect([stdout, await m.ok(/`envy (.*?)`/.exec(stderr)[1])]).toEqual(["{}\n", "4000\n"]);
});

test("get fails for the key's own fault only, and says where a missing key is", async () => {
  using m = await shop();
  await said(m, "set --expand -e production URL=${NOWHERE}");
  expect(await m.ok("get -e production PORT")).toBe("4000\n");
  expect(await m.fails("get -e production URL")).toContain("`envy set -e production NOWHERE`");
  expect(await m.fails("get URL")).toContain("envy get -e production URL");
  expect(await m.fails("get PROT")).toContain("did you mean PORT?");
  expect(await m.fails("get HOME")).toContain("HOME: not found in development");
});

test("diff compares environments, resolved, and their keys without a slot", async () => {
  using m = await withUrl();
  await m.ok("set -e production CDN=x");
  expect(await m.envy("diff -e development -e production")).toEqual({
    status: 1,
    stdout: "+ CDN\n~ HOST\n~ URL\n",
    stderr: "",
  });
  expect((await m.envy("diff -d -e test")).stdout).toStartWith('~ PORT   "4000" -> "3000"\n');
  await m.ok("export -e test all.env");
  await m.ok("diff -e test --file all.env");
  expect((await m.envy("diff --file all.env")).stdout).toBe("~ PORT\n~ URL\n");
  for (const file of m.keyFiles()) rmSync(file);
  expect((await m.envy("diff --keys -e production -e test")).stdout).toBe("- CDN\n");
  for (const words of ["", "shop", "shop -e test", "-e a -e b -e c"]) await m.fails(`diff ${words}`, { status: 1 });
});

test("export gives the merged variables, and takes no realm for a file's name", async () => {
  using m = await withUrl();
  const all = { HOST: "localhost", PASS: "dev", PORT: "4000", URL: "db://localhost:4000" };
  expect(JSON.parse(await m.ok("export", { env: { PORT: "1" } }))).toEqual(all);
  expect((await m.envy("export -e production --format dotenv")).stdout).toContain("URL=db://db.example:4000\n");
  expect(await m.fails("export -e production shop", { status: 1 })).toContain("a realm or -e, not both");
  expect(m.has("shop/shop")).toBe(false);
});

test("in a project, a failed command names the one that needs no realm", async () => {
  using m = await shop();
  for (const [args, status, hint] of [
    ["add TOKEN=hunter2", 255, "envy set KEY=value"],
    ["add -e production TOKEN=hunter2", 1, "envy set -e ENV KEY=value"],
    ["drop PORT", 255, "envy unset PORT"],
    ["diff dev prod", 255, "envy diff -e development -e production"],
    ["get production/HOST", 255, "envy get -e production KEY"],
    ["status production", 1, "envy status -e production"],
    ["list production", 255, "envy status -e production"],
    ["export production", 255, "envy export -e production"],
    ["export .env", 255, "envy export -e development .env"],
  ]) {
    const stderr = await m.fails(args, { status });
    expect([stderr.match(/^hint: .*/m)?.[0], stderr.includes("hunter2")]).toEqual([
      expect.stringContaining(hint),
      false,
    ]);
  }
});

test("completions offer the project's keys and environments, also after -C", async () => {
  using m = await shop();
  const offered = async (line, options) =>
    (await m.ok("__complete zsh", { stdin: `${line.replaceAll(" ", "\n")}\n`, ...options }))
      .trim()
      .split("\n")
      .slice(1);
  for (const name of ["set", "unset", "get"]) expect(await offered(`envy ${name} P`)).toEqual(["PASS", "PORT"]);
  expect(await offered("envy get sh")).toContain("shop:local");
  expect(await offered("envy diff -C shop -e test -e p", { in: "." })).toEqual(["production"]);
  expect(await offered("envy -C shop unset H", { in: "." })).toEqual(["HOST"]);
});

test("the library fetches a project by directory and environment", async () => {
  using m = new Workshop();
  const keySource = new Map();
  using envy = await Envy.open({ directory: m.directory, keySource });
  await envy.add("app", { HOST: "localhost", A: "1" });
  await envy.add("live", { HOST: "db.example" });
  m.project("app/src");
  for (const line of ["link app", "link -e production app,live"]) await m.ok(line, { in: "app" });
  const directory = m.path("app/src");
  expect(await envy.fetchProject({ directory, environment: "development" })).toEqual({ A: "1", HOST: "localhost" });
  expect(await envy.fetchProject({ directory, environment: "production" })).toEqual({ A: "1", HOST: "db.example" });
  for (const options of [{ directory: m.home }, { directory, environment: "staging" }]) {
    expect(await envy.fetchProject(options).catch(({ code }) => code)).toBe("NOT_FOUND");
  }
});

import { describe, expect, test } from "bun:test";
import { ENVY } from "../support/machine";
import { TOKEN, Workshop } from "./support";

async function shop() {
  const m = new Workshop();
  m.project("shop");
  await m.put("dev", { DB: "dev-db", DEV_ONLY: "1", TOKEN });
  await m.put("test", { DB: "test-db" });
  await m.put("prod", { DB: "prod-db" });
  for (const link of ["dev", "-e test test", "-e production prod"]) await m.ok(`link ${link}`);
  return m;
}

describe("choosing an environment", () => {
  test("-e comes first, then ENVY_ENV, then a framework's word for test", async () => {
    using m = await shop();
    const db = (flags, env) => m.seen("DB", flags, { env });
    expect(await db("-e development", { ENVY_ENV: "production", NODE_ENV: "test" })).toBe("dev-db");
    expect(await db("", { ENVY_ENV: "production", NODE_ENV: "test" })).toBe("prod-db");
    for (const env of [{ NODE_ENV: "test" }, { RAILS_ENV: "test" }, { APP_ENV: "testing" }]) {
      expect(await db("", env)).toBe("test-db");
    }
    expect(await db("NODE_ENV=test")).toBe("test-db");
    expect(await db("", { ENVY_ENV: "", NODE_ENV: "development", APP_ENV: "local" })).toBe("dev-db");
    expect(await m.fails("run true", { env: { ENVY_ENV: "staging" } })).toContain("staging");
  });

  test("NODE_ENV=production chooses nothing, and gets a notice only where the values differ", async () => {
    using m = await shop();
    const env = { NODE_ENV: "production" };
    expect(await m.envy(["run", ...m.shows("DB")], { env })).toEqual({
      status: 0,
      stdout: "dev-db\n",
      stderr: "envy: NODE_ENV says production, but envy uses the values of development; -e production takes its own\n",
    });
    await m.ok("copy dev twin");
    await m.ok("link -e production twin");
    expect(await m.seen("DB", "", { env })).toBe("dev-db");
  });

  test("a link made by hand, with none for test, goes on working under NODE_ENV=test, with a notice", async () => {
    using m = await shop();
    await m.ok("link --remove -e test");
    const { stdout, stderr } = await m.envy(["run", ...m.shows("DB")], { env: { NODE_ENV: "test" } });
    expect([stdout, stderr]).toEqual(["dev-db\n", expect.stringContaining("NODE_ENV says test, but")]);
  });
});

describe("nested runs", () => {
  test("the inner environment replaces the outer one whole", async () => {
    using m = await shop();
    expect(await m.seen("DB DEV_ONLY", "envy run -e test")).toBe("test-db -");
    expect(await m.seen("DB DEV_ONLY", "envy run envy run NODE_ENV=test")).toBe("test-db -");
    expect(await m.seen("DB DEV_ONLY", "-e test envy run -e development")).toBe("dev-db 1");
  });

  test("an inner run without -e keeps the environment that the outer one was given", async () => {
    using m = await shop();
    expect(await m.seen("DB", "-e test envy run envy run")).toBe("test-db");
    expect(await m.seen("DB", "-e production envy run")).toBe("prod-db");
    expect(await m.seen("DB", "-e production envy run RAILS_ENV=test")).toBe("test-db");
  });

  test("what the user set before, or in between, still wins", async () => {
    using m = await shop();
    await m.put("mine", { DB: "mine" });
    const inner = ["envy", "run", "--keep", "-e", "test", ...m.shows("DB", "DEV_ONLY")];
    expect(await m.ok(["run", "envy", "exec", "mine", ...inner])).toBe("mine -\n");
    expect(await m.ok(["run", "DB=mine", ...inner])).toBe("mine -\n");
    expect(await m.ok(["run", ...inner], { env: { DB: "dev-db", DEV_ONLY: "1" } })).toBe("dev-db 1\n");
  });

  test("a value that was changed in the store meanwhile is the new one inside", async () => {
    using m = await shop();
    const envy = (...args) => `Bun.spawnSync(${JSON.stringify([ENVY, ...args])}, { stdio: ["ignore", 1, 2] });`;
    const [, script] = m.script(envy("add", "dev", "DB=new") + envy("run", ...m.shows("DB")));
    expect(await m.ok(["run", "bun", script])).toBe("new\n");
  });

  test("a stored NODE_ENV chooses nothing, and a key passed as a file is passed so again", async () => {
    using m = await shop();
    await m.ok("add dev NODE_ENV=test");
    expect(await m.seen("DB", "envy run")).toBe("dev-db");
    const reads = m.script(`console.log(await Bun.file(process.env.DB).text(), process.env.TOKEN)`);
    expect(await m.ok(["run", "--file=DB", "--file=TOKEN", "envy", "run", "-e", "test", ...reads])).toBe(
      "test-db undefined\n",
    );
  });

  test("inside a run by token, which cannot fetch again, tests never go on with another environment's values", async () => {
    using m = new Workshop({ ENVY_RUN: "development:token:", DB: "dev-db" });
    expect(await m.seen("DB")).toBe("dev-db");
    expect(await m.seen("DB", "", { env: { ENVY_RUN: "test:token:", NODE_ENV: "test" } })).toBe("dev-db");
    for (const env of [{ NODE_ENV: "test" }, { ENVY_ENV: "test" }]) {
      expect(await m.fails("run --optional true", { env })).toContain("give the outer run -e test");
    }
  });

  test("what the inner run is told depends on the store's key, and so is no help in guessing a value", async () => {
    using one = await shop();
    using other = await shop();
    const told = await one.seen("ENVY_RUN");
    expect(told).toMatch(/^development:default:[a-z\d]{24}$/);
    expect(await other.seen("ENVY_RUN")).not.toContain(told.slice(-8));
  });
});

describe("--optional", () => {
  test("without a link, the command runs as it is, with one notice, and nothing is created", async () => {
    using m = new Workshop();
    m.project("shop", { ".env": "A=file\n" });
    const command = m.script(`console.log(process.env.HOST_SET, process.env.B); process.exit(3)`);
    const before = m.files();
    const flags = "run --optional -e production --clean --dotenv .env --file A B=2".split(" ");
    expect(
      await m.envy([...flags, ...command], { env: { HOST_SET: "1", BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0" } }),
    ).toEqual({
      status: 3,
      stdout: "1 2\n",
      stderr: "envy: no project is linked here, so the command runs without envy's variables\n",
    });
    expect([m.files(), m.has(m.directory), m.read("shop/.env")]).toEqual([before, false, "A=file\n"]);
  });

  test("with a link it is a plain run, and a locked or damaged store is still an error", async () => {
    using m = await shop();
    expect(await m.seen("DB", "--optional")).toBe("dev-db");
    expect(await m.fails("run --optional -e staging true")).toContain("staging");
    m.write(m.keyFiles()[0], "");
    expect(await m.fails("run --optional true")).toContain("cannot unlock");
    m.write(m.store, "not a store");
    expect(await m.fails("run --optional true")).toContain("damaged");
  });
});

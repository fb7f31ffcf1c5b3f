import { expect, test } from "bun:test";
import { lstatSync, readlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { TOKEN } from "../project/support";
import { ENVY, ROOT, until } from "../support/machine";
import { needs, posix } from "../support/needs";
import { succeeds } from "../support/results";
import { FILES, Shop } from "./support";

const { ".env.production": PRODUCTION, ...USUAL } = FILES;

test("--files serves the files of development and test, sets no variables, and leaves nothing", async () => {
  using m = await Shop.open();
  expect(await m.served("--files")).toEqual(USUAL);
  expect(await m.served("--files NODE_ENV=test")).toEqual(USUAL);
  expect(await m.seen("HOST PORT TOKEN", "--files PORT=1")).toBe("- 1 -");
  await m.fails("run --files no-such-command", { status: 127 });
  expect(m.leftovers()).toEqual([]);
  expect(await m.fails("run --files --variables bun", { status: 1 })).toContain("contradict");
  expect(await m.fails("run --files --dotenv x bun", { status: 1 })).toContain("takes no --dotenv");
});

test("with -e, only that environment's files are there, and .env has its merged values", async () => {
  using m = await Shop.open();
  const wanted = {
    ".env": `HOST=live-host\nTOKEN=${TOKEN}\nAPP_KEY=\nPORT=4000\n`,
    ".env.local": FILES[".env.local"],
    ".env.production": PRODUCTION,
  };
  expect(await m.served("--files -e production")).toEqual(wanted);
  expect(await m.served("--files", { env: { ENVY_ENV: "production" } })).toEqual(wanted);
  expect(await m.fails("run --files -e staging bun")).toContain("has no environment staging");
});

test("a realm that was linked by hand is served in .env, and one for tests in a whole file of their own", async () => {
  using m = await Shop.open({ ".env": "A=1\nB=1\n" });
  await m.ok("add aws B=aws");
  await m.ok("add fake A=fake");
  await succeeds(m, "link shop,aws");
  await succeeds(m, "link -e test shop,fake");
  expect(await m.served("--files")).toEqual({ ".env": "A=1\nB=aws\n", ".env.test": "A=fake\nB=1\n" });
});

test("the caller's variables stay, unless --override or --clean removes them", async () => {
  using m = await Shop.open();
  const env = { HOST: "mine", OTHER: "other" };
  const { stdout, stderr } = await succeeds(m, ["run", "--files", ...m.shows("HOST")], { env });
  expect(stdout).toBe("mine\n");
  expect(stderr).toContain("HOST: already set to another value");
  expect(await m.seen("HOST OTHER", "--files --keep", { env })).toBe("mine other");
  expect(await m.seen("HOST OTHER", "--files --override", { env })).toBe("- other");
  expect(await m.seen("HOST OTHER", "--files --clean", { env })).toBe("- -");
  expect(await m.served("--files --clean")).toEqual(USUAL);
});

posix("--mask hides the values of every served file, and --file still passes one by its path", async () => {
  using m = await Shop.open();
  expect(await m.ok("run --files --mask cat .env .env.test")).toBe(
    "# the shop\nHOST=***\nTOKEN=***\nAPP_KEY=\nHOST=***\n",
  );
  expect(await m.ok(["run", "--files", "--file", "TOKEN", "sh", "-c", 'cat "$TOKEN"; echo " $HOST"'])).toBe(
    `${TOKEN} \n`,
  );
});

test("an inner run on files removes the variables of the outer, and keeps the environment that it was given", async () => {
  using m = await Shop.open();
  expect(await m.seen("HOST", "envy run --files")).toBe("-");
  expect(await m.seen("HOST", "--files envy run --variables -e test")).toBe("test-host");
  expect(await m.served("--files envy run --files")).toEqual(USUAL);
  for (const outer of ["--files", "--variables"]) {
    expect(await m.served(`${outer} -e production envy run --files`)).toHaveProperty([".env.production"]);
  }
  const refusal = await m.fails("run --files envy run --files -e production bun");
  expect(refusal).toContain("give the outer run -e production");
  expect(m.leftovers()).toEqual([]);
});

posix("short runs leave the files of a long one alone, and the last to end removes them", async () => {
  using m = await Shop.open();
  const first = await m.waiting("run --files", "first");
  const stamp = () => Object.keys(USUAL).map((name) => lstatSync(m.path(`shop/${name}`)).ino);
  const before = stamp();
  expect(await m.served("--files")).toEqual(USUAL);
  expect(await m.fails("run --files -e production true")).toContain(
    "another run serves the files of development and test, and this one needs them for production alone",
  );
  // Its .env would have the database of development.
  expect(await m.fails("run --files -e test true")).toMatch(/hint: wait .*the values of development/);
  expect(await m.fails("run --files envy run --files -e test true")).toContain("give the outer run -e test");
  expect(stamp()).toEqual(before);
  const second = await m.waiting("run --files", "second");
  m.write("first", "");
  await first.done;
  expect(stamp()).toEqual(before);
  m.write("second", "");
  await second.done;
  expect(m.leftovers()).toEqual([]);
});

test("production shares no files with development even while they are equal, but development does", async () => {
  using m = await Shop.open({ ".env": "A=1\n", ".env.test": "A=2\n" });
  await m.waiting("run --files", "never");
  expect(await m.fails("run --files -e production bun")).toContain("another run serves");
  expect(await m.served("--files -e development")).toEqual({ ".env": "A=1\n", ".env.test": "A=2\n" });
  expect(m.read("shop/.env.test")).toBe("A=2\n");
  using other = await Shop.open({ ".env": "A=1\n" });
  await other.waiting("run --files -e production", "never");
  expect(await other.fails("run --files bun")).toContain("another run serves the files of production");
});

test("the served files follow a change in envy, also one by the library", async () => {
  using m = await Shop.open();
  await m.waiting("run --files", "never");
  await m.ok("set PORT=5000");
  expect(m.read("shop/.env.local")).toBe("PORT=5000\n");
  const library = JSON.stringify(join(ROOT, "src/index"));
  await m.start(m.script(`await (await (await import(${library})).Envy.open()).set("shop", "APP_KEY", "new")`)).done;
  await until(() => m.read("shop/.env").includes("APP_KEY=new"));
});

posix("a link's target follows the content, and tells nothing of it", async () => {
  using m = await Shop.open();
  const target = async (machine) => (await machine.ok("run --files readlink .env")).trim();
  const first = await target(m);
  expect(await target(m)).toBe(first);
  await m.ok("set APP_KEY=other");
  expect(await target(m)).not.toBe(first);
  await succeeds(m, "undo");
  expect(await target(m)).toBe(first);
  await succeeds(m, "key rotate");
  expect(basename(await target(m))).not.toBe(basename(first));
});

test("a file of the user's own is never replaced, and never stands in for production", async () => {
  using m = await Shop.open({ ".env": "A=1\n", ".env.production": "A=live\n" });
  m.write("shop/.env", "A=1\n");
  expect(await m.served("--files")).toEqual({ ".env": "A=1\n" });
  expect(await m.fails("run --files -e production bun")).toContain("lacks the values of production for A");
  await succeeds(m, "set A=2");
  const { stdout, stderr } = await succeeds(m, ["run", "--files", ...m.dump()]);
  expect(stderr).toContain("warning: .env is a file of your own, and lacks envy's values for A");
  expect(JSON.parse(stdout)).toEqual({ ".env": "A=1\n" });
  expect(m.leftovers()).toEqual([".env"]);
});

needs("git")("a tracked .env is no obstacle to a loader that reads the other files too", async () => {
  using m = new Shop();
  const files = { ".env": "A=1\n", ".env.production": "A=live\n" };
  m.project("shop", { ...files, "package.json": '{"dependencies":{"vite":"*"}}' });
  await m.commit(".env");
  await succeeds(m, "init --remove");
  expect(await m.served("--files")).toEqual({ ".env": "A=1\n" });
  expect(await m.served("--files -e production")).toEqual(files);
});

needs("git")("--files=plain writes private files, and only those that git ignores", async () => {
  using m = await Shop.open();
  m.write("shop/.gitignore", ".env\n");
  await m.commit();
  expect(await m.fails("run --files=plain true")).toContain(".env.local: git does not ignore it");
  expect(m.leftovers()).toEqual([]);
  m.write("shop/.gitignore", ".env*\n");
  const run = await m.waiting("run --files=plain", "stop");
  expect(lstatSync(m.path("shop/.env")).mode).toBe(0o100600);
  expect(await m.served("--files")).toEqual(USUAL);
  await m.ok("set PORT=1");
  expect(m.read("shop/.env.local")).toBe("PORT=1\n");
  m.write("stop", "");
  await run.done;
  expect(m.leftovers()).toEqual([]);
  expect(m.files().filter((file) => m.read(file).includes(TOKEN) || file.endsWith("record.json"))).toEqual([]);
  await m.waiting("run --files", "never");
  expect(await m.fails("run --files=plain true")).toContain("as links, not as plain files");
});

needs("git")("a worktree gets files of its own, and may serve another environment meanwhile", async () => {
  using m = await Shop.open();
  await m.commit();
  await m.git("worktree add -q ../branch");
  await m.waiting("run --files", "never");
  m.project("branch/src");
  expect(await m.served("--files -e production", { from: ".." })).toHaveProperty([".env.production"]);
  expect(readlinkSync(m.path("shop/.env"))).toContain("envy-files-");
});

test("a package gets its own files and the root's, each in its place, and the root serves all packages", async () => {
  const files = { ".env": "ROOT=1\n", "api/.env": "API=1\n", "api/.env.staging": "API=2\n", "web/.env": "WEB=1\n" };
  using m = await Shop.open(files, "--recursive");
  const { "api/.env.staging": _, ...usual } = files;
  expect(await m.served("--files")).toEqual(usual);
  const inApi = { in: "shop/api", from: ".." };
  expect(await m.served("--files", inApi)).toEqual({ ".env": "ROOT=1\n", "api/.env": "API=1\n" });
  expect(await m.served("--files -e staging", inApi)).toEqual({
    ".env": "ROOT=1\n",
    "api/.env": "API=2\n",
    "api/.env.staging": "API=2\n",
  });
  expect(await m.served(`--files ${ENVY} run -C api --files`, { from: ".." })).toEqual(usual);
  expect(m.leftovers()).toEqual([]);
});

test("a root's production reaches a package that calls it prod", async () => {
  const files = { ".env.production": "ROOT=live\n", "api/.env": "API=1\n", "api/.env.prod": "API=live\n" };
  using m = await Shop.open(files, "--recursive");
  expect(await m.served("--files -e production")).toMatchObject({ ".env": "ROOT=live\n", "api/.env": "API=live\n" });
});

test("a value that envy cannot spell for the loader gets a warning", async () => {
  using m = await Shop.open();
  await m.ok("set PASSWORD=pa$sword");
  const { stderr } = await succeeds(m, ["run", "--files", ...m.dump()]);
  expect(stderr).toContain("warning: PASSWORD: envy does not know how to write this");
  expect(stderr).not.toContain("sword");
});

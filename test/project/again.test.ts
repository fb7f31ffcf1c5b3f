// Taking a project up again: in another place, or for what an earlier init left in its kept files.
import { expect, test } from "bun:test";
import { renameSync, rmSync } from "node:fs";
import { getLayouts, planRestored } from "../../src/project/layout";
import { listProjects } from "../../src/project/reading/listing";
import { problems, succeeds } from "../support/results";
import { applying, reading } from "./model";
import { Workshop } from "./support";

const NEXT = '{"dependencies": {"next": "16"}}';

async function arranged() {
  const m = new Workshop();
  m.project("shop", { ".env": "A=base\n", ".env.local": "A=mine\n", ".env.production": "A=live\n" });
  await succeeds(m, "init --remove");
  await m.ok("add shared S=1");
  await m.ok("link -e production shared,shop,shop:production,shop:local");
  return m;
}

test("init NAME gives a restored layout its directory, with hand-made order and shared realms", async () => {
  using m = await arranged();
  const [links, layouts] = [await m.links(), reading(m, getLayouts)];
  await m.ok("link --remove");
  await applying(m, (db) => planRestored(db, layouts));
  m.project("new/shop");
  expect(await m.fails("init")).toContain("`envy init shop` links it");
  await m.ok("init shop");
  expect([await m.links(), await m.seen("A S", "-e production")]).toEqual([links, "mine 1"]);
  expect(reading(m, listProjects)).toMatchObject([{ directory: m.path("new/shop"), state: "present" }]);
});

test("files with other values reach a project that has moved only with --force", async () => {
  using m = await arranged();
  renameSync(m.path("shop"), m.path("store"));
  m.project("store", { ".env": "B=new\n" });
  expect(await m.fails("init shop")).toContain("`envy init --force shop`");
  await m.ok("init --force shop");
  expect(await m.seen("A B S", "-e production")).toBe("mine new 1");
  expect(reading(m, listProjects)).toMatchObject([
    { state: "gone", advice: expect.stringContaining(`it is in ${m.path("store")} now`) },
    { state: "present", advice: undefined },
  ]);
});

test("of several projects that are gone, run names the likeliest", async () => {
  using m = new Workshop();
  for (const path of ["work/shop", "play/game"]) {
    m.project(path, { ".env": "A=1\n" });
    await m.ok("init");
    renameSync(m.path(path), m.path(`${path}-2`));
  }
  const stderr = await m.fails("run true", { in: "work/shop-2" });
  expect([stderr.includes("envy init shop"), stderr.includes("game")]).toEqual([true, false]);
});

test("a project gives way to a new name only if none of its realms has a key or a comment", async () => {
  for (const files of [{ ".env.local": "A=1\n" }, { ".env": "# KEY=the-only-copy\n" }]) {
    using m = new Workshop();
    m.project("shop", files);
    await m.ok("init --remove");
    const links = await m.links();
    expect(await m.fails("init other")).toContain("this project is shop already");
    expect(await m.links()).toEqual(links);
  }
});

test("once the loader is known, links that init made get its order, and those made by hand stay", async () => {
  using m = new Workshop();
  m.project("shop", { ".env.local": "A=mine\n", ".env.production": "A=live\n", ".env.qa": "A=qa\n" });
  await succeeds(m, "init --remove");
  await succeeds(m, "link -e qa shop:local,shop:qa");
  m.write("shop/package.json", NEXT);
  expect((await succeeds(m, "init")).stderr).toBe(
    "envy: production: the files now count in the order of Next.js\nhint: to go back: `envy link -e production shop,shop:local,shop:production`\n",
  );
  expect([await m.seen("A", "-e production"), await m.seen("A", "-e qa")]).toEqual(["mine", "qa"]);
});

/** A project as `init --expand --remove` once left it: references resolved, and no comments. */
async function frozen() {
  const m = new Workshop();
  const env = "# the database\nHOST=local\nURL=db://${HOST}\nCHANGED=${HOST}\nDROPPED=${HOST}\n";
  m.project("shop", { ".env": env, ".env.production": "HOST=live\n" });
  await succeeds(m, "init");
  await succeeds(m, "import --expand shop .env");
  await succeeds(m, ["add", "shop", "CHANGED=by-hand"]);
  await succeeds(m, "drop shop/DROPPED");
  m.sql("UPDATE changes SET command = 'init' WHERE command = 'write'");
  m.sql("UPDATE files SET created = created + 60");
  m.sql("DELETE FROM comments");
  for (const name of [".env", ".env.production"]) rmSync(m.path(`shop/${name}`));
  return m;
}

test("doctor and init say how to get references and comments back, and that touches nothing changed since", async () => {
  using m = await frozen();
  const missed = "the references of URL and the comments of .env are only in the files that envy keeps";
  const found = async () => (await problems(m)).filter(({ check }) => check === "links");
  expect(await found()).toMatchObject([
    { message: expect.stringContaining(missed), fix: expect.stringContaining("envy init --reread") },
  ]);
  expect((await succeeds(m, "init")).stderr).toMatch(new RegExp(`${missed}.*envy init --reread`));
  expect(await m.seen("URL", "-e production")).toBe("db://local");

  expect((await succeeds(m, "init --reread")).stderr).toContain("stored URL from .env");
  expect(await m.seen("URL CHANGED DROPPED", "-e production")).toBe("db://live by-hand -");
  expect([await found(), await m.ok("init"), m.has("shop/.env")]).toEqual([[], "", false]);
  await succeeds(m, "undo");
  expect(await m.seen("URL", "-e production")).toBe("db://local");
});

test("a file that is still there gets its references from a repeated init", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "HOST=local\nURL=db://${HOST}\n" });
  await succeeds(m, "init");
  m.write("shop/package.json", NEXT);
  await succeeds(m, "init --remove");
  expect([await m.seen("URL"), m.has("shop/.env")]).toEqual(["db://local", false]);
});

test("where a $ was stored as text and the file is gone, doctor's command has --expand", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "HOST=local\nURL=db://${HOST}\n" });
  expect((await succeeds(m, "init")).stderr).not.toContain("--reread");
  rmSync(m.path("shop/.env"));
  const { fix } = (await problems(m)).find(({ check }) => check === "links");
  await succeeds(m, /envy (init( --\w+)+)/.exec(fix)[1]);
  expect(await m.seen("URL")).toBe("db://local");
});

test("nobody is sent to --reread for a reference that init has stored as plain text on purpose", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "H=root\n", "api/.env": "K=${H}k\n", "api/package.json": NEXT });
  expect((await succeeds(m, "init --recursive --remove")).stderr).not.toContain("--reread");
  expect([await m.seen("K", "", { in: "shop/api" }), (await m.ok("doctor")).includes("--reread")]).toEqual([
    "k",
    false,
  ]);
});

test("--reread leaves a value as it is if it would refer to a key that has been dropped", async () => {
  using m = await frozen();
  await m.ok("drop shop/HOST");
  await succeeds(m, "init --reread");
  expect([await m.seen("URL"), (await m.ok("doctor")).includes("--reread")]).toEqual(["db://local", false]);
});

test("--reread finds the files that were kept before the directory was renamed", async () => {
  using m = await frozen();
  renameSync(m.path("shop"), m.path("store"));
  m.cwd = "store";
  expect((await succeeds(m, "init shop")).stderr).toContain("envy init --reread");
  await succeeds(m, "init --reread");
  expect(await m.seen("URL CHANGED DROPPED", "-e production")).toBe("db://live by-hand -");
});

test("--reread says so if it has nothing to read", async () => {
  using m = await frozen();
  m.sql("DELETE FROM files");
  expect((await succeeds(m, "init --reread")).stderr).toContain("nothing to reread");
});

test("an environment that gains a layer from its loader is named, with the way back", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "DB=base\n", ".env.local": "DB=mine\n" });
  await succeeds(m, "init --remove");
  m.write("shop/package.json", '{"dependencies": {"vite": "7"}}');
  const { stderr } = await succeeds(m, "init");
  expect([stderr, await m.seen("DB", "-e test")]).toEqual([expect.stringContaining("test: the files now"), "mine"]);
  await succeeds(m, /`envy (link .*)`/.exec(stderr)[1]);
  expect([(await succeeds(m, "init")).stderr, await m.seen("DB", "-e test")]).toEqual(["", "base"]);
});

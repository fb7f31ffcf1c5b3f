import { expect, test } from "bun:test";
import { copyFileSync, mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ENVY, FIXTURES } from "../support/machine";
import { needs, notOnWindows } from "../support/needs";
import { problems, succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { Workshop } from "./support";

const withGit = needs("git");

async function linked(directory = "shop") {
  const m = new Workshop();
  m.project(directory);
  await m.ok("add base A=base B=base");
  await m.ok("add dev B=dev");
  await m.ok("link base,dev");
  return m;
}

test("link sets, shows and removes links, and writes nothing in the project", async () => {
  using m = await linked();
  await m.ok("link -e production base");
  m.project("shop/src");
  const shop = m.path("shop");
  expect(await m.ok("link")).toBe(`development  base,dev  ${shop}\nproduction   base      ${shop}\n`);
  expect(await m.ok("link --all -e production", { in: "." })).toBe(`production  base  ${shop}\n`);
  expect(m.files().filter((file) => file.startsWith(shop))).toEqual([]);
  expect(await m.fails("link base,dve")).toBe("envy: realm dve: not found\nhint: did you mean dev?\n");
  expect(await m.fails("link --remove")).toContain("the link here is that of");
  await m.ok("link --remove -e production --directory ..");
  expect(await m.links()).toEqual({ development: "base,dev" });
  await m.ok("link --remove", { in: "shop" });
  expect(await m.ok("link --all")).toBe("");
  await m.fails("link --remove dev", { status: 1 });
  await m.fails("link -e a/b dev");
});

test("run takes the nearest link from any subdirectory, and no other package's environment", async () => {
  using m = await linked();
  await m.ok("link -e production base");
  m.project("shop/packages/api");
  expect(await m.seen("A B")).toBe("base dev");
  await m.ok("link dev");
  m.project("shop/packages/api/src/deep");
  expect(await m.seen("A B")).toBe("- dev");
  expect(await m.fails("run -e production true")).toContain("has no environment production, only development");
  expect(await m.fails("run -e prodution true", { in: "shop" })).toContain("did you mean production?");
  expect(await m.fails("run -e prod true", { in: "shop" })).toContain("did you mean production?");
});

test("without a link, run fails and says how to make one, whatever files are there", async () => {
  using m = await linked();
  m.project("shop2", { ".env": "A=file\n", ".envy": "base\n" });
  expect(await m.fails(["run", ...m.shows("A")])).toMatch(
    /^envy: no project is linked to .*\nhint: .*`envy init`.*`envy link REALM`/,
  );
  expect(await m.ok(["exec", "dev", ...m.shows("A")], { in: "shop" })).toBe("-\n");
});

notOnWindows("symbolic links need a privilege")("a directory is known by its real path", async () => {
  using m = await linked();
  m.project("outside");
  symlinkSync(m.path("shop"), m.path("alias"));
  symlinkSync(m.path("outside"), m.path("shop/out"));
  expect(await m.seen("B", "", { in: "alias", env: { PWD: m.path("alias") } })).toBe("dev");
  await m.fails("run true", { in: "shop/out", env: { PWD: m.path("shop/out") } });
});

withGit("a worktree has its main checkout's links, package by package; a clone has none", async () => {
  using m = await linked();
  m.project("shop", { "api/x": "" });
  await m.ok("link dev", { in: "shop/api" });
  await m.ok("link -e production base");
  await m.commit("api/x");
  await m.git("clone -q . ../clone");
  await m.fails("run true", { in: "clone" });
  for (const tree of ["feature", "shop/.trees/nested"]) {
    await m.git(`worktree add -q ${m.path(tree)}`);
    expect([await m.seen("A", "", { in: tree }), await m.seen("A B", "", { in: `${tree}/api` })]).toEqual([
      "base",
      "- dev",
    ]);
  }
  await m.ok("link dev", { in: "feature" });
  expect([await m.links({ in: "feature" }), await m.links()]).toEqual([
    { development: "dev", production: "base" },
    { development: "base,dev", production: "base" },
  ]);
});

withGit("so has one with relative paths, one of a submodule, and one whose main checkout is below a link", async () => {
  using m = await linked();
  m.project("lib");
  await m.commit();
  m.project("shop/app");
  await m.commit();
  await m.git("worktree add -q ../../feature");
  m.write("feature/.git", "gitdir: ../shop/app/.git/worktrees/feature\n");
  m.write("shop/app/.git/worktrees/feature/gitdir", "../../../../../feature/.git\n");
  expect(await m.seen("A", "", { in: "feature" })).toBe("base");
  await m.git(`submodule add -q ${m.path("lib")} lib`);
  await m.ok("link dev", { in: "shop/app/lib" });
  await m.git(`worktree add -q ${m.path("lib-feature")}`, { in: "shop/app/lib" });
  expect(await m.seen("A B", "", { in: "lib-feature" })).toBe("- dev");
});

needs("git", "mkfifo")("a directory that only claims to be a worktree gets no links", async () => {
  using m = await linked();
  await m.commit();
  await m.git("worktree add -q ../feature");
  const claims = {
    copy: (git) => copyFileSync(m.path("feature/.git"), git),
    link: (git) => symlinkSync(m.path("feature/.git"), git),
    linkToMain: (git) => symlinkSync(m.path("shop/.git"), git),
    pointer: (git) => m.write(git, `gitdir: ${m.path("shop/.git")}\n`),
    fifo: (git) => Bun.spawnSync(["mkfifo", git]),
    ownRecord(git) {
      m.write(git, "gitdir: fake/worktrees/x\n");
      m.write("ownRecord/fake/worktrees/x/gitdir", `${git}\n`);
      m.write("ownRecord/fake/worktrees/x/commondir", `${m.path("shop/.git")}\n`);
    },
    ownConfig(git) {
      m.write(git, "gitdir: fake/worktrees/x\n");
      m.write("ownConfig/fake/worktrees/x/gitdir", `${git}\n`);
      m.write("ownConfig/fake/config", `[core]\n\tworktree = ${m.path("shop")}\n`);
    },
    trackedRecord(git) {
      m.write(git, `gitdir: ${m.path("shop/docs/worktrees/x")}\n`);
      m.write("shop/docs/worktrees/x/gitdir", `${git}\n`);
    },
  };
  for (const [name, plant] of Object.entries(claims)) {
    mkdirSync(m.path(name));
    plant(m.path(`${name}/.git`));
    expect([name, await m.links({ in: name })]).toEqual([name, {}]);
  }
});

withGit("init in a worktree is init of the main checkout's project", async () => {
  using m = new Workshop();
  m.project("shop");
  await m.commit();
  await m.git("worktree add -q ../feature");
  m.project("feature", { ".env": "A=1\n" });
  expect((await succeeds(m, "init --remove")).stderr).toContain(
    `A from .env, also for the main checkout ${m.path("shop")};`,
  );
  expect([await m.links({ in: "shop" }), await m.seen("A"), m.has("feature/.env")]).toEqual([
    { development: "shop" },
    "1",
    false,
  ]);
});

needs("git", "strace")("run starts no git", async () => {
  using m = await linked();
  await m.commit();
  await m.git("worktree add -q ../feature");
  await m.sh(`strace -f -o ${m.path("calls")} --trace=execve envy run true`, { in: "feature" });
  expect([/\/true"/.test(m.read("calls")), /\/git"/.test(m.read("calls"))]).toEqual([true, false]);
});

test("move keeps links true, and so do its undo and redo", async () => {
  using m = await linked();
  await m.ok("move dev mine");
  await m.ok("link -e later mine");
  expect(await m.links()).toEqual({ development: "base,mine", later: "mine" });
  await m.ok("undo");
  expect(await m.links()).toEqual({ development: "base,dev", later: "dev" });
  await m.ok("undo 4");
  await m.ok("copy mine other");
  await m.ok("move mine/B other");
  expect(await m.links()).toEqual({ development: "base,mine", later: "mine" });
});

test("undoing a move that merged two realms gives each link its own back", async () => {
  using m = await linked();
  await m.ok("link -e production base");
  await m.ok("move --force dev base");
  expect(await m.links()).toEqual({ development: "base", production: "base" });
  await m.ok("undo");
  expect(await m.links()).toEqual({ development: "base,dev", production: "base" });
});

test("init follows a realm that was moved", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n" });
  await m.ok("init");
  await m.ok("move shop store");
  m.write("shop/.env", "A=1\nB=2\n");
  expect((await succeeds(m, "init")).stderr).toBe("envy: stored B from .env; `envy undo` reverts that\n");
  expect([await m.ok("list"), await m.seen("B")]).toEqual(["store\n", "2"]);
});

test("a link to a dropped realm fails, and doctor names it and a directory that has gone", async () => {
  using m = await linked();
  const broken = async () => (await problems(m, { in: "." })).filter(({ check }) => check === "links");
  expect(await m.ok("doctor")).toMatch(/ok +links +1 link,/);
  await m.ok("drop dev");
  expect(await m.fails("run true")).toContain(`realm dev: not found, and ${m.path("shop")} is linked to it`);
  expect(await broken()).toMatchObject([{ status: "fault", message: expect.stringContaining("to realm dev, which") }]);
  renameSync(m.path("shop"), m.path("moved"));
  expect(await broken()).toMatchObject([
    { status: "warning", fix: expect.stringContaining("envy link --remove --directory") },
  ]);
  await m.ok(["link", "--remove", "--directory", m.path("shop")], { in: "." });
  expect(await broken()).toEqual([]);
  m.sql("DROP TABLE links");
  expect(await broken()).toMatchObject([{ status: "fault", message: expect.stringContaining("damaged") }]);
});

test("after the directory is renamed, run and init name the project, and an empty one gives way to it", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n" });
  await m.ok("init --remove");
  renameSync(m.path("shop"), m.path("store"));
  m.project("store");
  const hint = `${m.path("shop")} is linked, but is not there; if it has moved here, run \`envy init shop\``;
  expect(await m.fails("run true")).toContain(hint);
  expect((await succeeds(m, "init")).stderr).toContain(hint);
  await m.ok("init shop");
  expect([await m.links(), await m.seen("A"), await m.ok("list")]).toEqual([{ development: "shop" }, "1", "shop\n"]);
});

test("on a terminal, link gives the command that restores what it replaced or removed", async () => {
  using m = await linked();
  for (const [words, back] of [
    [["dev"], "base,dev"],
    [["--remove"], "dev"],
  ]) {
    const terminal = new Terminal(m, [ENVY, "link", ...words]);
    await terminal.sees(`\`envy link ${back}\``);
    expect(await terminal.status).toBe(0);
  }
});

test("drop --forever leaves no record of a realm that was linked", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n" });
  await m.ok("init codename");
  await m.ok("move codename public");
  await succeeds(m, "drop --forever codename");
  expect([m.read(m.store).includes("codename"), await m.seen("A")]).toEqual([false, "1"]);
});

test("a version 1 store has no links, and moves to version 2 only when it gets one", async () => {
  const fixture = (name) => readFileSync(join(FIXTURES, "format-1", name));
  using m = new Workshop();
  m.project("shop");
  m.write(m.store, fixture("envy.sqlite"));
  m.env.ENVY_KEY_FILE = m.write("key", JSON.parse(fixture("known.json")).keyFile);
  await m.ok("add mine A=1");
  expect(await m.fails("run true")).toContain("no project is linked");
  for (const words of ["link --all", "move mine old", "undo", "drop --forever old"]) await m.ok(words);
  expect((await m.envy("doctor")).stdout).not.toContain("links");
  await m.fails("link nothing");
  expect(m.sql("PRAGMA user_version")).toEqual([{ user_version: 1 }]);
  await succeeds(m, "link mine");
  expect([m.sql("PRAGMA user_version"), await m.seen("A")]).toEqual([[{ user_version: 2 }], "1"]);
});

import { expect, test } from "bun:test";
import { lstatSync, renameSync, symlinkSync } from "node:fs";
import { ENVY } from "../support/machine";
import { needs, notOnWindows } from "../support/needs";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { Crew } from "../team/support";
import { TOKEN, Workshop } from "./support";

const withGit = needs("git");
const withLinks = notOnWindows("symbolic links need a privilege");

const FILES = {
  ".env": `# the old one was hunter2\nA=env\nB=env\nC=env\nD=env\nTOKEN=${TOKEN}\n`,
  ".env.local": "B=local\nMINE=1\n",
  ".env.production": "C=production\nD=production\nLIVE=1\n",
  ".env.production.local": "D=production-local\n",
  ".env.test": "A=test\n",
};

test("init imports each file into its realm in one change, and links them in dotenv-flow's order", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  expect(await m.ok("init")).toBe("");
  expect(await m.links()).toEqual({
    development: "shop,shop:local",
    production: "shop,shop:local,shop:production,shop:production:local",
    test: "shop,shop:test",
  });
  expect(await m.seen("A B C D")).toBe("env local env env");
  expect(await m.seen("A B C D", "-e production")).toBe("env local production production-local");
  expect(await m.seen("A B", "-e test")).toBe("test env");
  expect(JSON.parse(await m.ok("history --json")).map(({ command }) => command)).toEqual(["init"]);
  expect(m.read("shop/.env.example")).toBe("A=\nB=\nC=\nD=\nMINE=\nTOKEN=\n");
  expect(m.read("shop/.env")).toBe(FILES[".env"]);
});

test("--remove removes the files, and undo --file brings one back with its comments", async () => {
  using m = new Workshop();
  m.project("shop", { ...FILES, ".env.example": "OWN=1\n", ".env.staging": "" });
  await m.ok("init --remove");
  expect([...Object.keys(FILES), ".env.staging"].filter((name) => m.has(`shop/${name}`))).toEqual([]);
  expect(m.files().filter((file) => m.read(file).includes(TOKEN) || m.read(file).includes("hunter2"))).toEqual([]);
  expect(m.read("shop/.env.example")).toBe("OWN=1\n");
  await m.ok("undo --file .env");
  expect(m.read("shop/.env")).toBe(FILES[".env"]);
});

test("a file with a warning is not removed unasked", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "HOST=db\n", ".env.local": "URL=pg://${HOST}/x\n" });
  const { stderr } = await succeeds(m, "init --remove");
  expect(stderr).toContain("warning: .env.local: line 1: URL: $ is kept as text");
  expect(stderr).toContain(".env.local stays, because it has a warning");
  expect([m.has("shop/.env"), m.has("shop/.env.local")]).toEqual([false, true]);
  // The file that it refers to is gone by now.
  await succeeds(m, "init --expand --force --remove");
  expect([await m.seen("URL"), m.has("shop/.env.local")]).toEqual(["pg://db/x", false]);
});

test("--expand keeps references, with what the caller has now as the default of a name that no file sets", async () => {
  using m = new Workshop();
  m.project("shop", {
    ".env": "HOST=db\nSELF=$HOST\n",
    ".env.local": "URL=pg://${HOST}/$WHO\n",
    ".env.production": "HOST=live\n",
  });
  await m.ok("init --expand", { env: { WHO: "me", HOST: "outer" } });
  expect(await m.seen("URL SELF")).toBe("pg://db/me db");
  expect(await m.seen("URL SELF", "-e production", { env: { WHO: "you" } })).toBe("pg://live/you live");
});

test("a file that cannot be read stops init before anything is stored", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", ".env.local": `${TOKEN}\n` });
  const stderr = await m.fails("init --remove");
  expect([stderr.includes(".env.local: line 1"), stderr.includes(TOKEN)]).toEqual([true, false]);
  expect([m.has(m.store), m.has("shop/.env"), m.has("shop/.env.example")]).toEqual([false, true, false]);
});

withGit("tracked files, examples and copies stay, with a notice of the keys that seem secret", async () => {
  using m = new Workshop();
  const staying = {
    ".env": `PORT=3000\nAPI_TOKEN=${TOKEN}\n`,
    ".env.production": "MINE=theirs\n",
    ".env.example": "API_TOKEN=your-token-here\nSECRET=some long secret\nDB=postgres://app:password@localhost/app\n",
    ".env.sample": `STRIPE_KEY=${TOKEN}\n`,
    ".env.bak": "OLD_KEY=postgres://app:h7Gq2LmPz9@db.example.com/app\n",
  };
  m.project("shop", { ...staying, ".env.local": "MINE=1\n" });
  await m.commit(".env", ".env.production");
  expect((await succeeds(m, "init --remove")).stderr.split("\n")).toEqual([
    "envy: .env is tracked by git, so it stays, but seems to hold a secret: API_TOKEN",
    "envy: .env.bak is not named for an environment, so it stays, but seems to hold a secret: OLD_KEY",
    "envy: .env.sample is an example, so it stays, but seems to hold a secret: STRIPE_KEY",
    expect.stringMatching(/^hint: .* `envy set API_TOKEN`/),
    "envy: warning: .env.local: MINE: will win over .env.production, which stays a file",
    "hint: after `envy init --files`, your loader reads the files itself, and gets just what it got before",
    "envy: .env.local stays, because it has a warning; once that is settled, delete it yourself",
    "",
  ]);
  for (const [name, content] of Object.entries(staying)) expect(m.read(`shop/${name}`)).toBe(content);
  expect(await m.seen("PORT MINE", "-e production")).toBe("- 1");
});

test("where git cannot say what it tracks, nothing is removed", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", ".git": "gitdir: nowhere\n" });
  expect((await succeeds(m, "init --remove")).stderr).toContain("git could not be asked");
  expect(m.has("shop/.env")).toBe(true);
});

withLinks("init follows no link, neither to read a file nor to write the example", async () => {
  using m = new Workshop();
  m.project("shop", { ".env.local": "A=1\n", ".env.test/pyvenv.cfg": "" });
  symlinkSync(m.write("other/.env", `TOKEN=${TOKEN}\n`), m.path("shop/.env"));
  symlinkSync(m.path("planted"), m.path("shop/.env.example"));
  const { stderr } = await succeeds(m, "init --remove");
  expect(stderr).toBe("envy: .env is not a regular file, so it stays, and is not imported\n");
  expect([await m.seen("TOKEN A"), m.has("planted"), lstatSync(m.path("shop/.env")).isSymbolicLink()]).toEqual([
    "- 1",
    false,
    true,
  ]);
});

test("init says where Next.js would have taken another value", async () => {
  using m = new Workshop();
  m.project("shop", { ".env.local": "A=1\nB=1\n", ".env.development": "A=2\nB=1\n" });
  expect((await succeeds(m, "init")).stderr).toStartWith("envy: A: .env.development wins over .env.local");
});

test("repeating init changes nothing, takes in new files, and keeps the name and the links that were chosen", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", ".env.development": "C=1\n" });
  await m.ok("init --remove store");
  await m.ok("add shared S=1");
  await m.ok("link shared,store,store:development");
  const history = await m.ok("history");
  await m.ok("init");
  await m.ok("init .");
  expect(await m.ok("history")).toBe(history);
  m.project("shop", { ".env.local": "B=1\n", ".env.qa": "Q=1\n" });
  await succeeds(m, "init");
  expect(await m.links()).toEqual({
    development: "shared,store,store:local,store:development",
    qa: "store,store:local,store:qa",
  });
  expect(await m.fails("init other")).toContain("this project is store already");
});

test("a value that has changed in the store is not overwritten without --force", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=old\n" });
  await m.ok("init");
  await m.ok("add shop A=new");
  expect(await m.fails("init --remove")).toContain("a different value is stored for A of .env");
  expect([await m.seen("A"), m.has("shop/.env")]).toEqual(["new", true]);
  await succeeds(m, "init --force");
  expect(await m.seen("A")).toBe("old");
});

test("init never merges into another project's realm", async () => {
  using m = new Workshop();
  m.project("one/shop", { ".env": "A=1\n" });
  await m.ok("init");
  await m.ok("add loose L=1");
  m.project("two/shop", { ".env": "B=2\n" });
  for (const words of ["init", "init shop", "init --force shop"]) {
    expect(await m.fails(words)).toContain(`the name shop belongs to ${m.path("one/shop")}`);
  }
  expect(await m.fails("init loose")).toContain("the name loose is in the store already, and is not linked here");
  await m.ok("link shop");
  await m.fails("init");
  expect([await m.realm("shop"), await m.realm("loose")]).toEqual([{ A: "1" }, { L: "1" }]);

  // Its maker may still add to it, and a link keeps the name taken after a drop.
  m.write("one/shop/.env", "A=1\nC=3\n");
  await succeeds(m, "init", { in: "one/shop" });
  await m.ok("drop shop");
  m.project("three/shop", { ".env": "D=4\n" });
  expect(await m.fails("init")).toContain("the name shop belongs to");
});

test("a directory's name grants no realm, and a name that is typed links them all", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init --remove");
  const links = await m.links();
  m.project("clone/shop", { ".env": "A=env\n" });
  expect(await m.fails("init")).toContain("if it is the same project, `envy init shop` links it");
  expect(await m.links()).toEqual({});
  await m.ok("init shop");
  await m.ok("init");
  expect(await m.links()).toEqual(links);

  renameSync(m.path("shop"), m.path("moved"));
  await m.ok("init shop", { in: "moved" });
  expect(await m.links({ in: "moved" })).toEqual(links);
});

withGit("init puts no file's values into a realm that came from a team", async () => {
  using crew = await Crew.start();
  const m = await crew.member("second");
  await m.ok("init app");
  m.write(".env", "PERSONAL=1\n");
  expect(await m.fails("init")).toContain("the name app belongs to team shop");
  expect(Object.keys(await m.realm("app"))).toEqual(["A", "B"]);
});

test("init below a directory that was linked by hand says that those links no longer hold there", async () => {
  using m = new Workshop();
  m.project("shop");
  await m.ok("add shop A=1");
  await m.ok("link shop");
  m.project("shop/src");
  expect(await m.fails("init")).toContain(
    `nothing was changed: there is no .env file here, and the links of ${m.path("shop")}`,
  );
  expect((await succeeds(m, "init .")).stderr).toContain(`the links of ${m.path("shop")} no longer hold here`);
  await m.ok("init");
  await m.ok("undo");
  expect(await m.links()).toEqual({ development: "shop" });
});

test("init works in a project with no files, whatever it is called", async () => {
  using m = new Workshop();
  m.project("Café app (2)");
  await m.ok("init");
  expect([await m.links(), await m.seen("A"), m.has("Café app (2)/.env.example")]).toEqual([
    { development: "Cafe-app-2" },
    "-",
    false,
  ]);
  m.project("商店");
  expect(await m.fails("init")).toContain("envy init NAME");
  expect(await m.fails("init .env", { status: 1 })).toContain("takes a project's name, not a path");
});

test("undo takes init's links away with its realms, and a redo brings both back", async () => {
  using m = new Workshop();
  m.project("shop", FILES);
  await m.ok("init wrong");
  const links = await m.links();
  await m.ok("undo");
  expect([await m.ok("list"), await m.links()]).toEqual(["", {}]);
  await m.ok("undo 2");
  expect(await m.links()).toEqual(links);
  await m.ok("undo");
  await m.ok("init");
  expect((await m.links()).development).toBe("shop,shop:local");
});

test("undoing init names the files that it removed", async () => {
  using m = new Workshop();
  m.project("other", { ".env": "A=1\n" });
  await m.ok("init --remove");
  m.project("shop", { ".env": "A=1\n", ".env.local": "B=~/x\n" });
  expect((await succeeds(m, "init --remove")).stderr).toContain("`envy import --format shell --expand`");
  const { stderr } = await succeeds(m, "undo");
  expect(stderr.split("\n")).toEqual([expect.stringMatching(/init removed .*shop.\.env; `envy undo --file /), ""]);
});

test("on a terminal, init offers a recovery code and to remove the files", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": `TOKEN=${TOKEN}\n`, ".env.local": "A=$B\n", ".env.test": "A=$C\n" });
  const terminal = new Terminal(m, [ENVY, "init"]);
  await terminal.sees("imported 1 key from .env");
  await terminal.answer("Make a recovery code", "");
  await terminal.answer("Remove .env?", "");
  await terminal.answer(".env.local has a warning. Remove it all the same? [y/N]", "");
  await terminal.answer(".env.test has a warning.", "y");
  expect(await terminal.status).toBe(0);
  expect([".env", ".env.local", ".env.test"].map((name) => m.has(`shop/${name}`))).toEqual([false, true, false]);
  expect(terminal.screen).not.toContain(TOKEN);
  const code = /\w{4}(-\w{4}){8}/.exec(terminal.screen)[0];
  await succeeds(m, "key recover", { stdin: code });
});

test("a no removes nothing, and nor does a yes once the file has changed", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n" });
  for (const answer of ["n", "y"]) {
    const terminal = new Terminal(m, [ENVY, "init"]);
    await terminal.answer("Make a recovery code", "n");
    await terminal.sees("Remove .env?");
    if (answer === "y") m.write("shop/.env", "A=1\nB=2\n");
    terminal.type(`${answer}\r`);
    expect([await terminal.status, m.has("shop/.env")]).toEqual([0, true]);
    expect(terminal.screen.includes("has changed since it was read")).toBe(answer === "y");
  }
});

test("a file stays if the store does not give back its values or its content", async () => {
  for (const trigger of [
    "variables BEGIN DELETE FROM edits; DELETE FROM variables",
    "files BEGIN UPDATE files SET sealed = x'00'",
  ]) {
    using m = new Workshop();
    m.project("shop");
    await m.ok("init");
    m.sql(`CREATE TRIGGER lose AFTER INSERT ON ${trigger}; END`);
    m.write("shop/.env", "A=1\n");
    expect(await m.fails("init --remove")).toContain(".env: stays, because the store does not give back");
    expect(m.has("shop/.env")).toBe(true);
  }
});

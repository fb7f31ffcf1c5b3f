// import, history, undo, move and copy in a project, without a realm's name.
import { expect, test } from "bun:test";
import { editing } from "../support/editor";
import { succeeds } from "../support/results";
import { Workshop } from "./support";

const NEXT = '{"dependencies": {"next": "16"}}';

async function shop(files = {}) {
  const m = new Workshop();
  m.project("shop", { ".env": "URL=local\nPORT=1\n", ".env.production": "URL=live\n", ...files });
  await succeeds(m, "init --remove --recursive");
  return m;
}

/** The commands that a message has in backticks. */
const commandsIn = (text) => Array.from(text.matchAll(/`envy ([^`]+)`/g), ([, line]) => line);
/** History without the numbers and times. */
const changesIn = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(/ {2,}/).slice(2).join(" "));

test("import stores a file's keys as set would, in one change", async () => {
  using m = await shop({ ".env.local": "PORT=2\n" });
  m.write("shop/more.json", '{"PORT": 3, "NEW": "x"}');
  await m.ok("import more.json");
  expect(await m.ok("get shop:local")).toContain('"PORT":"3"');
  expect(await m.seen("PORT NEW", "-e test")).toBe("1 x");
  expect(await m.ok("undo")).toContain("(import): ~PORT (local) -NEW (base)");
  expect((await succeeds(m, "import -e qa --local -", { stdin: "NEW=mine\n" })).stderr).toContain("new environment qa");
  expect(await m.ok("get shop:qa:local/NEW")).toBe("mine\n");
});

test("import refuses what would give the values to another layer than was meant", async () => {
  using m = await shop();
  m.write("shop/.env.staging", "URL=staging\n");
  const [meant] = commandsIn(await m.fails("import .env.staging"));
  await succeeds(m, meant);
  expect({ development: await m.seen("URL"), staging: await m.seen("URL", "-e staging") }).toEqual({
    development: "local",
    staging: "staging",
  });
  for (const line of ["import shop", "import -e qa shop .env.staging", "import --clear -e qa .env.staging"]) {
    await m.fails(line, { status: 1 });
  }
  await m.fails("import shop/.env.staging", { status: 1, in: "." });
});

test("import production FILE makes a stray realm, and its hint mends that", async () => {
  using m = await shop();
  m.write("shop/more.env", "NEW=x\n");
  for (const line of commandsIn((await succeeds(m, "import production more.env")).stderr)) await succeeds(m, line);
  expect(await m.seen("NEW", "-e production")).toBe("x");
  await m.fails("get production/NEW");
});

test("history lists this project's changes by layer", async () => {
  using m = await shop({ "web/.env": "PORT=80\n" });
  await succeeds(m, "set -e production URL=new");
  await m.ok("add other URL=1");
  await succeeds(m, "set --local PORT=2");
  await m.ok("undo");
  expect(changesIn(await m.ok("history URL"))).toEqual(["init +URL (base) +URL (production)", "set ~URL (production)"]);
  expect(changesIn(await m.ok("history -e test"))).toEqual(["init +PORT (base) +URL (base) +PORT (web base)"]);
  expect(changesIn(await m.ok("history -C shop PORT", { in: "." })).slice(1)).toEqual([
    "set +PORT (local)",
    "undo 4 -PORT (local)",
  ]);
  expect(JSON.parse(await m.ok("history --json -C web -e prod URL")).at(-1)).toMatchObject({
    number: 2,
    edits: [{ action: "changed", key: "URL", layer: "root production" }],
  });
  expect(await m.ok("history")).toContain("+other/URL");
  expect(await m.fails("history URLS")).toContain("did you mean URL?");
  expect(commandsIn(await m.fails("history production"))).toEqual(["history -e production"]);
});

test("history follows a layer through the renaming of its project", async () => {
  using m = await shop();
  for (const line of ["set PORT=2", "move shop store", "add shop PORT=other", "set PORT=3"]) await m.ok(line);
  expect(changesIn(await m.ok("history PORT"))).toEqual(["init +PORT (base)", "set ~PORT (base)", "set ~PORT (base)"]);
});

test("undo in another project says whose change it was, and its hint reverts the one that was meant", async () => {
  using m = await shop();
  await m.ok("set PORT=2");
  m.project("blog", { ".env": "TITLE=a\n" });
  await succeeds(m, "init --remove");
  await m.ok("set TITLE=b");
  const { stdout, stderr } = await succeeds(m, "undo", { in: "shop" });
  expect(stdout).toContain("~blog/TITLE");
  expect(stderr).toContain("that change was in project blog");
  for (const line of commandsIn(stderr)) await m.ok(line, { in: "shop" });
  expect({ blog: await m.seen("TITLE"), shop: await m.seen("PORT", "", { in: "shop" }) }).toEqual({
    blog: "b",
    shop: "1",
  });
});

test("undo -e steps back through that environment's changes alone", async () => {
  using m = await shop();
  for (const line of ["set -e production URL=a", "set -e production URL=b", "set -e test URL=t"]) await m.ok(line);
  expect(await m.ok("undo -e production")).toBe("undid change 3 (set): ~URL (production)\n");
  await m.ok("undo -e production");
  expect({ production: await m.seen("URL", "-e production"), test: await m.seen("URL", "-e test") }).toEqual({
    production: "live",
    test: "t",
  });
  await m.fails("undo -e production 2", { status: 1 });
});

const REFERRING = {
  "package.json": NEXT,
  ".env": "# where it runs\nHOST=local\nURL=http://${HOST}/a\n",
  ".env.production": "HOST=live\n",
  "web/.env": "PORT=80\n",
};

test("move renames a key in every layer, in references and in comments, as one change", async () => {
  using m = await shop(REFERRING);
  await succeeds(m, ["set", "-C", "web", "--expand", "API=$HOST:${NONE:-${HOST}}"]);
  await m.ok("move HOST SERVER", { in: "shop/web" });
  expect(await m.seen("HOST SERVER URL API", "-C web -e production")).toBe("- live http://live/a live:live");
  expect((await succeeds(m, "edit", editing(m, "show()"))).stdout).toContain("# where it runs\nSERVER=local\n");
  await succeeds(m, "undo");
  expect(await m.seen("HOST SERVER URL API", "-C web -e production")).toBe("live - http://live/a live:live");
});

test("move of a package's own key leaves the other packages alone", async () => {
  using m = await shop({ "web/.env": "OWN=web\n", "api/.env": "OWN=api\n" });
  await m.ok("move -C web OWN MINE");
  expect({ web: await m.seen("OWN MINE", "-C web"), api: await m.seen("OWN MINE", "-C api") }).toEqual({
    web: "- web",
    api: "api -",
  });
});

test("move refuses a rename that would lose a value or break a reference", async () => {
  using m = await shop(REFERRING);
  await m.ok("add shared TOKEN=1");
  await succeeds(m, "link shared,shop");
  const before = await m.ok("history");
  expect(await m.fails("move HOST PORT")).toContain("PORT is set already, in web base");
  expect(await m.fails("move HOST MY-HOST")).toContain("no reference can name MY-HOST");
  expect(await m.fails("move TOKEN KEY")).toContain("realm shared, which was linked by hand");
  expect(await m.fails("move NOPE KEY")).toContain("not found");
  expect(await m.ok("history")).toBe(before);
});

test("a realm comes before a key of its name", async () => {
  using m = await shop();
  await succeeds(m, "add PORT A=1");
  expect(await m.ok("history PORT")).toContain("+PORT/A");
  await m.ok("move PORT other");
  expect({ realm: await m.ok("get other/A"), key: await m.seen("PORT") }).toEqual({ realm: "1\n", key: "1" });
});

test("undo of a rename keeps the value whose old name has been erased", async () => {
  using m = await shop();
  await m.ok("move URL ADDRESS");
  await succeeds(m, "drop --forever shop:production/URL");
  await m.envy("undo 2");
  expect(await m.seen("URL ADDRESS", "-e production")).toBe("local live");
});

test("copy puts one environment's value into another's own layer, and replaces none without --force", async () => {
  using m = await shop({ ".env.local": "MINE=1\n" });
  await succeeds(m, "copy URL -e prod -e staging");
  expect({ staging: await m.seen("URL", "-e staging"), development: await m.seen("URL") }).toEqual({
    staging: "live",
    development: "local",
  });
  expect(await m.fails("copy URL -e development -e production")).toContain("--force");
  await m.ok("copy --force URL -e development -e production");
  expect(await m.seen("URL", "-e production")).toBe("local");
  expect((await succeeds(m, "copy MINE -e development -e test")).stderr).toContain("which is personal");
  expect(await m.fails("copy NOPE -e test -e staging")).toContain("not found in test");
  for (const line of ["copy URL", "copy URL -e test", "copy URL other -e test -e qa"])
    await m.fails(line, { status: 1 });
});

test("a copy is written to its file as the original was", async () => {
  using m = await shop({ ".env.qa": 'NAME="My shop"\n' });
  await m.ok("copy NAME -e qa -e production");
  await succeeds(m, "export --files -e production");
  expect(m.read("shop/.env.production")).toContain('NAME="My shop"\n');
});

test("a slip gets the command that was meant", async () => {
  using m = await shop();
  m.write("shop/more.env", "NEW=x\n");
  const hintOf = async (line) => (await m.envy(line)).stderr.match(/^hint: (?:.*: )?(.*)/m)?.[1];
  expect(await hintOf("import more.env production")).toBe("envy import -e production more.env");
  expect(await hintOf("copy URL production")).toBe("envy copy URL -e development -e production");
  expect(await hintOf("copy URL prod qa")).toBe("envy copy URL -e production -e TO");
  expect(await hintOf("drop --forever URL")).toBe(
    "envy drop --forever shop/URL && envy drop --forever shop:production/URL",
  );
  expect(await hintOf("undo production")).toBe("envy undo -e production");
  expect(await hintOf("move URLS ADDRESS")).toBe("did you mean URL?");
});

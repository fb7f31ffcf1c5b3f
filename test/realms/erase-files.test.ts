/** Which kept files `drop --forever` takes with it. */
import { expect, test } from "bun:test";
import { renameSync } from "node:fs";
import { relative } from "node:path";
import { TOKEN, Workshop } from "../project/support";
import { refer } from "../support/references";
import { succeeds } from "../support/results";

const RECIPIENT = "age16w4249wszq26es447xand588uvy5ygy6swzzqkndlwdyd575q35se9224c";
const kept = (m) =>
  m
    .sql("SELECT path FROM files WHERE id > 0 ORDER BY path")
    .map(({ path }) => relative(m.home, path).replace("\\", "/"));

async function withProjects(projects) {
  const m = new Workshop();
  for (const [name, content] of Object.entries(projects)) {
    m.project(name, { ".env": content });
    await succeeds(m, "init --remove");
  }
  m.cwd = ".";
  return m;
}

/** Has envy keep a file that belongs to no realm. */
async function keep(m, name, content) {
  m.write(name, content);
  await succeeds(m, ["render", "-", name], { stdin: "replaced" });
}

test.each([
  ["a part of another value", "PORT=8080\nX=abc3000def\n", "PORT=3000"],
  ["the same setting", "PORT=3000\nX=1\n", "PORT=3000"],
  ["the whole file", "PORT=3000\n", "PORT=3000"],
  ["a setting with a secret's name", "AUTH=basic\nX=1\n", "AUTH=basic"],
  ["a password that is also a word there", "URL=postgres://db/app\nDB_USER=postgres\n", "DB_PASSWORD=postgres"],
])("another realm's file stays when what is erased is %s", async (_, content, pair) => {
  using m = await withProjects({ shop: content });
  await m.ok(`add scratch ${pair}`);
  await succeeds(m, `drop --forever scratch/${pair.split("=")[0]}`);
  await succeeds(m, "drop --forever scratch");
  await m.ok("undo --file shop/.env");
  expect(m.read("shop/.env")).toBe(content);
});

test.each([
  ["as it is", `OTHER=${TOKEN}\n`, `STRIPE=${TOKEN}`],
  ["in a comment", `A=1\n# was ${TOKEN}\n`, `STRIPE=${TOKEN}`],
  ["under its key", "DB_PASSWORD=postgres\nA=1\n", "DB_PASSWORD=postgres"],
  ["in a URL", "URL=db://app:postgres@db/app\n", "DB_PASSWORD=postgres"],
])("another realm's file goes if it has the secret %s", async (_, content, pair) => {
  using m = await withProjects({ shop: content });
  await m.ok(`add scratch ${pair}`);
  expect((await succeeds(m, "drop --forever scratch")).stderr).toContain("also erased what was kept of");
  expect(kept(m)).toEqual([]);
});

test.each([
  [["drop --forever shop"]],
  [["drop --forever shop/DB_PASS"]],
  [["add shop DB_PASS=other NEW=1", "drop --forever shop/DB_PASS"]],
  [["move shop store", "drop --forever store"]],
])("a realm's own file goes with it, however short the password: %j", async (commands) => {
  using m = await withProjects({ shop: "DB_PASS=hunter2\nPORT=1\n", blog: "PORT=1\nA=2\n" });
  await m.ok("add shop LATER=1 UNRELATED=1");
  await succeeds(m, "drop --forever shop/UNRELATED");
  expect(kept(m)).toEqual(["blog/.env", "shop/.env"]);
  for (const command of commands) await succeeds(m, command);
  expect(kept(m)).toEqual(["blog/.env"]);
});

test("a file is known by its values where nothing records its realm, or another project has had its path", async () => {
  using m = await withProjects({ shop: "PIN=1234\n" });
  m.sql("UPDATE layer SET realm = 'blog'");
  await m.ok("add blog A=1");
  await keep(m, "notes.env", "A=1\n");
  await succeeds(m, "drop --forever blog");
  expect(kept(m)).toEqual(["shop/.env"]);
  await succeeds(m, "drop --forever shop");
  expect(kept(m)).toEqual([]);
});

test("a file of no realm goes for a short password, and stays for a setting", async () => {
  using m = await withProjects({});
  await m.ok("add dev DB_PASS=hunter2 PORT=3000");
  await keep(m, "password.env", "DB_PASS=hunter2\nONLY=here\n");
  await keep(m, "port.env", "PORT=3000\nONLY=here\n");
  await succeeds(m, "drop --forever dev");
  expect(kept(m)).toEqual(["port.env"]);
});

test("a kept file that is encrypted or damaged cannot be searched, so it goes", async () => {
  using m = await withProjects({});
  await m.ok(`add dev STRIPE=${TOKEN}`);
  await m.ok(`backup --to ${RECIPIENT} b.age`);
  renameSync(m.path("b.age"), m.path("old"));
  await succeeds(m, "render - old", { stdin: "replaced" });
  await keep(m, "damaged", "A=1");
  await keep(m, "plain", "A=1");
  m.sql("UPDATE files SET sealed = x'00' WHERE path LIKE '%damaged'");
  expect(kept(m)).toEqual(["damaged", "old", "plain"]);
  await succeeds(m, "drop --forever dev/STRIPE");
  expect(kept(m)).toEqual(["plain"]);
});

test("a file that two realms fit stays until the second is erased", async () => {
  using m = await withProjects({});
  await m.ok("add shop PIN=1234");
  await m.ok("copy shop scratch");
  await keep(m, ".env", "PIN=1234\n");
  await succeeds(m, "drop --forever scratch");
  expect(kept(m)).toEqual([".env"]);
  await succeeds(m, "drop --forever shop");
  expect(kept(m)).toEqual([]);
});

test("a secret is found in the spellings that a file may give it", async () => {
  using m = await withProjects({});
  const secret = 'sk_9fK2"xQ7/Lm4e';
  await m.put("dev", { TOKEN: secret });
  await keep(m, "encoded.txt", `see https://host/?t=${encodeURIComponent(secret)} for more`);
  await keep(m, "escaped.json", String.raw`{"OTHER": "\u0073k_9f\u004b2\"xQ7/Lm4e"}`);
  await succeeds(m, "drop --forever dev");
  expect(kept(m)).toEqual([]);
});

test("a realm's own file goes if the key is only in a comment", async () => {
  using m = await withProjects({ shop: "# PIN=1234\nA=1\n" });
  await m.ok("add shop PIN=1234");
  await succeeds(m, "drop --forever shop/PIN");
  expect(kept(m)).toEqual([]);
});

test("a setting with references erases no other realm's file", async () => {
  using m = await withProjects({ shop: "PORT=1\nURL=http://localhost:${PORT}\n" });
  await m.ok("add scratch PORT=2");
  await refer(m, "scratch", { URL: "http://localhost:${PORT}" });
  await succeeds(m, "drop --forever scratch");
  expect(kept(m)).toEqual(["shop/.env"]);
});

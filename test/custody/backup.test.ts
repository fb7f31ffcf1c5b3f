/** A new laptop, from nothing but a backup. */
import { expect, test } from "bun:test";
import { encrypt, newIdentity, recipientOf } from "../../src/keys/age";
import { Workshop } from "../project/support";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";

const IDENTITY = await newIdentity();
const RECIPIENT = await recipientOf(IDENTITY);

const backUp = (m) => succeeds(m, ["backup", "--to", RECIPIENT, m.path("b.age")]);
const restore = (m, old, ...flags) =>
  succeeds(m, ["restore", ...flags, "--identity", m.write("identity", IDENTITY), old.path("b.age")]);

async function documentOf(m) {
  const { Decrypter } = await import("age-encryption");
  const decrypter = new Decrypter();
  decrypter.addIdentity(IDENTITY);
  return JSON.parse(await decrypter.decrypt(await Bun.file(m.path("b.age")).bytes(), "text"));
}

/** Its links were ordered by hand, and have a realm that is not its own. */
async function withShop() {
  const m = new Workshop();
  m.project("shop", { ".env": "# the database\nHOST=base\nPORT=1\n", ".env.local": "HOST=local\n" });
  await succeeds(m, "init --remove");
  await m.ok("add common PORT=2 SHARED=yes");
  await succeeds(m, "link shop:local,shop,common");
  await succeeds(m, "link -e test shop,shop:local");
  return m;
}

test("after restore and init, a project gives the same values, and has its comments", async () => {
  using old = await withShop();
  expect((await backUp(old)).stderr).toBe("");
  expect(await documentOf(old)).toMatchObject({ version: 2, projects: [{ name: "shop" }] });
  expect(JSON.stringify(await documentOf(old))).not.toContain("envy-test-");

  using m = new Workshop();
  m.project("code/anywhere");
  const [, hinted] = /project shop: in its directory, run `envy (.*)`/.exec((await restore(m, old)).stderr);
  await succeeds(m, hinted);
  expect(await m.links()).toEqual(await old.links());
  expect(await m.seen("HOST PORT SHARED")).toBe("base 2 yes");
  expect((await restore(m, old)).stderr).toBe("");
  await backUp(m);
  expect((await documentOf(m)).comments).toEqual({ shop: expect.stringContaining("# the database") });
});

test("a project that is here keeps its layers, and restore says so", async () => {
  using m = await withShop();
  await backUp(m);
  await succeeds(m, "link shop");
  expect((await restore(m, m)).stderr).toContain("project shop: keeps the layers that it has here");
  expect((await m.links()).development).toBe("shop");
});

test("undo takes back the projects of a restore too", async () => {
  using old = await withShop();
  await backUp(old);
  using m = new Workshop();
  await restore(m, old);
  await m.ok("undo");
  expect([await m.ok("list"), m.sql("SELECT * FROM links")]).toEqual(["", []]);
});

async function writeDocument(m, document) {
  const text = JSON.stringify({ format: "envy-backup", version: 2, ...document });
  m.write("b.age", await encrypt(text, { recipients: [RECIPIENT] }));
}

const modified = "2024-01-02T03:04:05Z";

test("references come back as references, and text that looks like one as text", async () => {
  using m = new Workshop();
  const dev = {
    HOST: { value: "db", modified },
    TEXT: { value: "$HOST", modified },
    URL: { value: "pg://$HOST", references: true, modified },
  };
  await writeDocument(m, { realms: { dev } });
  await restore(m, m);
  expect(await m.realm("dev")).toEqual({ HOST: "db", TEXT: "$HOST", URL: "pg://db" });
  await backUp(m);
  expect(await documentOf(m)).toEqual(expect.objectContaining({ version: 2, realms: { dev } }));
});

test("a layout that cannot be used does not keep the secrets back", async () => {
  using m = new Workshop();
  await writeDocument(m, { realms: { dev: { A: { value: "1", modified } } }, projects: [{ name: "dev", parts: [] }] });
  expect((await restore(m, m)).stderr).toContain("left out a project");
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

needs("git")("backup and restore name the teams and the links that they leave out", async () => {
  using old = new Workshop();
  await old.git("init -q --bare remote.git");
  await old.ok("add dev A=1");
  await succeeds(old, ["team", "create", "--name", "laptop", "crew", old.path("remote.git"), "dev"]);
  old.project("site");
  await succeeds(old, "link -e test dev");
  expect((await backUp(old)).stderr).toMatch(/membership of team crew.*\n.*links made by hand in \S+site/);
  expect((await documentOf(old)).version).toBe(1);
  expect((await restore(old, old)).stderr).toBe("");

  using m = new Workshop();
  const { stderr } = await restore(m, old);
  expect(stderr).toContain("not restored: your membership of team crew");
  await succeeds(m, /`envy (link.*)` makes it again/.exec(stderr)[1]);
  expect(await m.seen("A", "-e test")).toBe("1");
});

test("a backup says when a newer envy may have added to the store", async () => {
  using m = new Workshop();
  await m.ok("add dev A=1");
  m.sql("UPDATE format SET needed_to_write = 5");
  expect((await backUp(m)).stderr).toContain("a newer envy");
});

test("the store's own recipient may be one of several", async () => {
  using m = new Workshop();
  await m.ok("add dev A=1");
  await m.ok(["backup", "--to", (await m.ok("key public")).trim(), "--to", RECIPIENT, "b.age"]);
  expect((await documentOf(m)).realms.dev.A.value).toBe("1");
});

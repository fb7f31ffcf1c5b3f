/** The store of format 4, and a backup of version 2 with the fields that came with it. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Workshop } from "../project/support";
import { decode } from "../support/decoder";
import { FIXTURES } from "../support/machine";
import { posix } from "../support/needs";
import { succeeds } from "../support/results";

const fixture = (name) => join(FIXTURES, "format-4", name);
const known = JSON.parse(readFileSync(fixture("known.json"), "utf8"));
const SPELLINGS = expect.arrayContaining(['"My shop"', '"https://${HOST}/"']);

function withFrozenStore() {
  const m = new Workshop();
  m.write(m.store, readFileSync(fixture("envy.sqlite")));
  m.env.ENVY_KEY_FILE = m.write("key", known.keyFile);
  return m;
}

async function expectProjects(m) {
  const served = await succeeds(m, ["run", ...m.script(`process.stdout.write(await Bun.file(".env").text())`)]);
  expect(served.stdout).toBe(known.file);
  expect(await m.seen("PORT HOST", "-C apps/web -e qa")).toBe("3000 qa.example.com");
  // Production stands alone, and so lacks what development gained later.
  expect(await m.seen("URL LATER", "--variables -e production")).toBe("https://live.example.com/ -");
  await succeeds(m, "set --local MINE=1");
  expect(await m.seen("MINE", "--variables -e production")).toBe("-");
  m.project("blog");
  await succeeds(m, "init blog");
  expect(await m.seen("TITLE")).toBe("blog");
}

test("node:crypto opens a version 4 store from docs/security.md alone, also after a rotation", async () => {
  using m = withFrozenStore();
  const sealed = { spellings: SPELLINGS, files: expect.arrayContaining([expect.stringContaining("UNSAVED=1")]) };
  expect(decode(m, known)).toMatchObject(sealed);
  await succeeds(m, "key rotate");
  expect(decode(m, { keyFile: m.read("key").slice(0, 64) })).toMatchObject(sealed);
});

posix("a version 4 store gives its projects' files and values", async () => {
  using m = withFrozenStore();
  for (const table of ["links", "checkout", "package"]) {
    m.sql(`UPDATE ${table} SET directory = replace(directory, ?, ?)`, known.directory, m.path("shop"));
  }
  m.project("shop/apps/web");
  m.project("shop");
  await expectProjects(m);
});

test("a backup restores with its spellings, its ways, and the environments that stand alone", async () => {
  using m = new Workshop();
  await succeeds(m, ["restore", "--passphrase-file", "-", fixture("backup.age")], { stdin: known.passphrase });
  m.project("shop/apps/web");
  m.project("shop", { ".gitignore": ".env*\n" });
  await succeeds(m, "init shop");
  await expectProjects(m);
});

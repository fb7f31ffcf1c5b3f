/** The store of format 3 and the backup of version 2, as frozen.test.ts does it for the earlier ones. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Workshop } from "../project/support";
import { decode } from "../support/decoder";
import { FIXTURES } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { killedAtEachWrite } from "../support/syscalls";

const fixture = (name, format = 3) => join(FIXTURES, `format-${format}`, name);
const knownOf = (format) => JSON.parse(readFileSync(fixture("known.json", format), "utf8"));
const known = knownOf(3);

function withFrozenStore(format = 3) {
  const m = new Workshop();
  m.write(m.store, readFileSync(fixture("envy.sqlite", format)));
  m.env.ENVY_KEY_FILE = m.write("key", knownOf(format).keyFile);
  return m;
}

/** Takes the project up in a new directory. */
async function expectProject(m) {
  m.project("code/apps/web");
  m.project("code");
  await succeeds(m, "init shop");
  const expectSeen = async (variables, flags, options) =>
    expect(await m.seen(Object.keys(variables).join(" "), flags, options)).toBe(Object.values(variables).join(" "));
  await expectSeen(known.production, "-e production");
  await expectSeen(known.package, "", { in: "code/apps/web" });
  expect(await m.ok("key public")).toBe(`${known.recipient}\n`);
}

const SEALED = {
  values: expect.arrayContaining([{ references: known.references }, "${HOST}"]),
  comments: [known.comments],
};

test("node:crypto opens a version 3 store from docs/security.md alone", () => {
  using m = withFrozenStore();
  expect(decode(m, known)).toMatchObject({
    ...SEALED,
    kinds: ["file", "passphrase", "recovery"],
    earlier: ["earlier"],
    files: expect.arrayContaining(["HOST=db.internal\n", Bun.SHA256.hash(readFileSync(fixture("backup.age")), "hex")]),
  });
});

test("a version 3 store gives its project's values, and still has all that was sealed after a rotation", async () => {
  using m = withFrozenStore();
  await expectProject(m);
  await succeeds(m, "key remove passphrase");
  const recoveryCode = (await succeeds(m, "key rotate")).stdout.trim();
  expect(decode(m, { keyFile: m.read("key").slice(0, 64), recoveryCode })).toMatchObject(SEALED);
});

test("a version 2 backup restores, with its references, comments and project", async () => {
  using m = new Workshop();
  const args = ["restore", "--passphrase-file", "-", fixture("backup.age")];
  expect((await succeeds(m, args, { stdin: known.passphrase })).stderr).toContain("not restored: a link in /srv/site");
  await expectProject(m);
  expect(decode(m, { keyFile: m.read(m.keyFiles()[0]).trim() })).toMatchObject(SEALED);
});

const versionOf = (m) => m.sql("PRAGMA user_version")[0].user_version;

test("a version 2 store stays one through writes that need nothing new", async () => {
  using m = withFrozenStore(2);
  const backup = `backup --to ${known.recipient} b.age`;
  for (const args of ["add new A=1", "link new", backup, backup, "undo", "drop --forever new"]) await succeeds(m, args);
  expect(versionOf(m)).toBe(2);
});

needs("linux", "strace")(
  "the migration from version 1 to 3, killed at each write in turn, is all or nothing",
  async () => {
    using m = withFrozenStore(1);
    m.write(".env", "# a comment\nA=1\nB=${A}\n");
    const before = m.sql("SELECT * FROM variables");
    const prepare = () => m.write(m.store, readFileSync(fixture("envy.sqlite", 1)));
    const observe = async () => {
      const realms = await m.ok("list");
      expect(m.sql("SELECT * FROM variables WHERE realm != 'shop'")).toMatchObject(before);
      await m.sh(`rm -f '${m.store}-journal'`);
      return `${versionOf(m)} ${realms.includes("shop")}`;
    };
    const seen = await killedAtEachWrite(m, "init shop", prepare, observe);
    expect(new Set(seen)).toEqual(new Set(["1 false", "3 true"]));
  },
);

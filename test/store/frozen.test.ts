/** What a release has written must open for ever. The files in fixtures/format-* are never made again. */
import { expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { decode } from "../support/decoder";
import { FIXTURES, Machine } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { killedAtEachWrite } from "../support/syscalls";

const fixture = (name) => join(FIXTURES, "format-1", name);
const known = JSON.parse(readFileSync(fixture("known.json"), "utf8"));

function withFrozenStore() {
  const m = new Machine();
  m.write(m.store, readFileSync(fixture("envy.sqlite")));
  return m;
}

async function expectRealms(m, options) {
  for (const [realm, variables] of Object.entries(known.realms)) {
    expect(await m.realm(realm, options)).toEqual(variables);
  }
}

test("a version 1 store opens through its file, passphrase and recovery slots", async () => {
  using m = withFrozenStore();
  await expectRealms(m, { env: { ENVY_KEY_FILE: m.write("key", known.keyFile) } });
  await expectRealms(m, { env: { ENVY_PASSPHRASE: known.passphrase } });
  expect(await m.ok("history")).toContain("~dev/TOKEN");
  expect((await succeeds(m, "key recover", { stdin: known.recoveryCode })).stderr).toContain("now has format 2");
  await expectRealms(m);
  expect(await m.ok("key public")).toBe(`${known.recipient}\n`);
});

const versionOf = (m) => m.sql("PRAGMA user_version")[0].user_version;
const withKeyFile = (m) => ({ env: { ENVY_KEY_FILE: m.write("key", known.keyFile) } });

test("a version 1 store stays one until a write needs version 2", async () => {
  using m = withFrozenStore();
  for (const args of ["add new A=1", "undo", "drop --forever new", "export dev out", "key public"]) {
    await succeeds(m, args, withKeyFile(m));
  }
  expect(await m.fails("undo --file out", withKeyFile(m))).toContain("nothing is kept");
  expect(versionOf(m)).toBe(1);
  await succeeds(m, ["export", "dev", m.write("out", "precious")], withKeyFile(m));
  expect([versionOf(m), decode(m, known).files]).toEqual([2, ["precious"]]);
});

needs("namespaces")(
  "in a read-only directory it is read as it is, and a file that cannot be kept is named",
  async () => {
    using m = withFrozenStore();
    m.write("out", "old");
    const script = "mount --bind -o ro .config .config; envy get dev/TOKEN; envy export dev out";
    expect(await m.sh(`unshare -rm sh -ec '${script}'`, withKeyFile(m))).toEqual({
      status: 0,
      stdout: `${known.realms.dev.TOKEN}\n`,
      stderr: expect.stringContaining("could not keep what it held"),
    });
  },
);

needs("linux", "strace")(
  "its migration, killed at each write in turn, leaves every row and the file to keep",
  async () => {
    using m = withFrozenStore();
    const TABLES = ["store", "slots", "identities", "realms", "variables", "changes", "edits"];
    const rows = () => TABLES.map((table) => m.sql(`SELECT * FROM ${table}`));
    const before = rows();
    const prepare = () => {
      rmSync(`${m.store}-journal`, { force: true });
      m.write(m.store, readFileSync(fixture("envy.sqlite")));
      m.write("out", "precious");
    };
    const observe = async () => {
      expect([await m.realm("dev", withKeyFile(m)), rows()]).toEqual([known.realms.dev, before]);
      if (m.read("out") !== "precious") await m.ok("undo --file out", withKeyFile(m));
      expect(m.read("out")).toBe("precious");
      return versionOf(m);
    };
    expect(new Set(await killedAtEachWrite(m, "export dev out", prepare, observe, withKeyFile(m)))).toEqual(
      new Set([1, 2]),
    );
  },
);

test("a version 1 backup restores", async () => {
  using m = new Machine();
  await m.ok(["restore", "--passphrase-file", "-", fixture("backup.age")], { stdin: known.passphrase });
  await expectRealms(m);
  expect(await m.ok("key public")).toBe(`${known.recipient}\n`);
});

test("node:crypto opens every slot and row from docs/security.md alone", () => {
  using m = withFrozenStore();
  expect(decode(m, known)).toMatchObject({
    kinds: ["file", "keychain", "passphrase", "recovery"],
    values: Object.values(known.realms).flatMap(Object.values),
    earlier: ["earlier"],
    identities: [expect.stringMatching(/^AGE-SECRET-KEY-1/)],
  });
});

test("the library opens its keychain slot", async () => {
  const { Envy } = await import("../../src");
  using m = withFrozenStore();
  const [{ detail }] = m.sql("SELECT detail FROM slots WHERE kind = 'keychain'");
  using envy = await Envy.open({ directory: m.directory, keySource: new Map([[detail, known.keychainItem]]) });
  expect(await envy.fetch("dev")).toEqual(known.realms.dev);
});

const second = (name) => join(FIXTURES, "format-2", name);
const known2 = JSON.parse(readFileSync(second("known.json"), "utf8"));

function withSecondStore() {
  const m = new Machine({ ENVY_PASSPHRASE: known2.passphrase });
  m.write(m.store, readFileSync(second("envy.sqlite")));
  return m;
}

test("a version 2 store opens, with its history, kept files, links and member keys", async () => {
  using m = withSecondStore();
  expect(decode(m, known2)).toMatchObject({
    kinds: ["file", "file", "passphrase", "recovery"],
    earlier: ["earlier"],
    files: [known2.keptFile],
    member: [expect.stringContaining(known2.memberId)],
    teams: [expect.stringContaining('"name":"shop"')],
  });
  await m.ok("key recover", { stdin: known2.recoveryCode });
  delete m.env.ENVY_PASSPHRASE;
  for (const [realm, variables] of Object.entries(known2.realms)) expect(await m.realm(realm)).toEqual(variables);
  expect([await m.ok("team id"), await m.ok("key public")]).toEqual([`${known2.memberId}\n`, `${known2.recipient}\n`]);
  expect((await succeeds(m, "link --all")).stdout).toBe("development  site  /srv/site\n");
  expect(await m.fails("undo --file other")).toContain("/srv/site/.env");
});

needs("git")("its team goes on from where it was, and sends what was unsent", async () => {
  using m = withSecondStore();
  const { url } = JSON.parse(readFileSync(join(FIXTURES, "team-1/known.json"), "utf8"));
  await m.start(["git", "clone", "-q", "--bare", join(FIXTURES, "team-1/branch.bundle"), "remote.git"]).done;
  m.write(".gitconfig", `[url "${m.path("remote.git")}"]\ninsteadOf = ${url}\n`);
  expect(await m.ok("sync")).toBe("shop: sent: +app/UNSENT\n");
});

/** One store file, and more than one machine or user. */
import { describe, expect, test } from "bun:test";
import { chmodSync, readFileSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { Envy } from "../../src";
import { Desktop } from "../support/keyring";
import { ENVY, Machine } from "../support/machine";
import { needs, posix } from "../support/needs";
import { problems, succeeds } from "../support/results";
import { kinds, passphrase, withDev } from "./support";

async function sharing() {
  const [a, b] = await Promise.all([Desktop.boot(), Desktop.boot()]);
  b.env.ENVY_DIR = a.directory;
  await a.ok("add dev A=1");
  const code = await a.ok("key add recovery");
  expect(await b.fails("get dev")).toMatch(/hint: if another machine .*`envy key recover`/);
  expect(await b.ok("key recover", { stdin: code })).toMatch(/^added slot 3 \(keychain\).*\n$/);
  return { a, b, [Symbol.dispose]: () => [b, a].map((m) => m[Symbol.dispose]()) };
}

needs("keyring")("two machines with their own keyrings share a store, and neither rotates the other out", async () => {
  using both = await sharing();
  const { a, b } = both;
  await b.ok("add dev B=2");
  for (const m of [a, b]) expect([await m.realm("dev"), await problems(m)]).toEqual([{ A: "1", B: "2" }, []]);
  expect(await a.fails("key rotate")).toContain("cannot renew slot 3");
  expect(await b.fails("key rotate")).toContain("cannot renew slot 1");
});

needs("keyring")(
  "on a replacement machine, recover and rotate work; were the old one still there, it gets back in",
  async () => {
    using both = await sharing();
    const { a, b } = both;
    const { stdout: code, stderr } = await succeeds(b, "key rotate");
    expect(stderr).toMatch(/removed slot 1 \(keychain\).*envy key recover/);
    expect([await kinds(b), await problems(b)]).toEqual([["recovery", "keychain"], []]);
    await a.ok("key recover", { stdin: code });
    expect([await a.realm("dev"), await b.realm("dev")]).toEqual([{ A: "1" }, { A: "1" }]);
  },
);

describe("the hint for a store that does not open", () => {
  const hintOf = async (m, options) => (await m.fails("get dev", options)).match(/^hint: (.*)/m)[1];

  needs("keyring")("without a session bus or a keyring, is to add a slot from the desktop", async () => {
    using m = await Desktop.boot();
    await m.ok("add dev A=1");
    const hints = [await hintOf(m, { env: { DBUS_SESSION_BUS_ADDRESS: undefined } })];
    for (const service of [m.daemon, m.bus]) hints.push(await m.stop(service).then(() => hintOf(m)));
    for (const hint of hints) {
      expect([hint.includes("envy key add passphrase"), hint.includes("aside")]).toEqual([true, false]);
    }
  });

  test("after a wrong passphrase, is to correct it", async () => {
    using m = await withDev({ ENVY_KEYSTORE: "passphrase", ENVY_PASSPHRASE: "right" });
    expect(await hintOf(m, passphrase("wrong"))).toBe("correct ENVY_PASSPHRASE, or unset it to be asked on a terminal");
  });

  needs("namespaces")("for a key file that cannot be read, is to mend its permissions", async () => {
    using m = await withDev();
    chmodSync(m.keyFiles()[0], 0);
    const { stderr } = await m.sh("unshare --map-user=54321 envy get dev");
    expect(stderr).toMatch(/permission denied\nhint: run envy as its owner.*chmod 600 \S+\n$/);
  });

  posix("for a link that leads nowhere, is not that there is no store", async () => {
    for (const linked of ["store", "directory"]) {
      using m = await withDev();
      renameSync(m[linked], m.path("away"));
      symlinkSync(m.path("drive"), m[linked]);
      for (const args of ["list", "get dev", "add dev B=2"]) expect(await m.fails(args)).toContain("is a link to");
      expect([await problems(m), m.keyFiles().length]).toMatchObject([[{ check: "store", status: "fault" }], 1]);
    }
  });
});

describe("key files", () => {
  test("one that another store has named outlives a rotation and a removal", async () => {
    for (const commands of [["key rotate"], ["key add file", "key remove 1"]]) {
      using m = await withDev();
      const other = { env: { ENVY_DIR: "other", ENVY_KEY_FILE: m.keyFiles()[0] } };
      await m.ok("add ci B=2", other);
      let said = "";
      for (const command of commands) said += (await succeeds(m, command)).stderr;
      expect([await m.realm("ci", other), said]).toEqual([{ B: "2" }, expect.stringContaining("kept the key file")]);
    }
  });

  test("so does, in a rotation, one from before envy marked such use", async () => {
    using m = await withDev();
    const old = m.keyFiles()[0].replace("key-", "slot-");
    renameSync(m.keyFiles()[0], old);
    m.sql("UPDATE slots SET detail = ?", old);
    expect((await succeeds(m, "key rotate")).stderr).toContain("kept the key file");
    expect(m.keyFiles()).toContain(old);
  });

  posix("a stream is refused as one", async () => {
    using m = await withDev();
    for (const path of ["-", "/dev/stdin", "<(cat long)"]) {
      const { status, stderr } = await m.sh(`printf %064d 1 > long; envy key add file ${path} < long`);
      expect([status, stderr]).toEqual([255, expect.stringContaining("cannot be a key file")]);
    }
    expect([await kinds(m), m.files().map((file) => basename(file))]).toEqual([
      ["file"],
      expect.not.arrayContaining(["-"]),
    ]);
  });

  // Only root can be another user.
  const asRoot = process.getuid?.() === 0 ? needs("linux", "setpriv") : test.skip;
  asRoot("those that root renews or adds stay the user's", async () => {
    using m = new Machine();
    m.write("envy", readFileSync(ENVY), 0o755);
    const asUser = (script) => m.sh(`setpriv --reuid=54321 --regid=54321 --clear-groups sh -ec '${script}'`);
    await m.sh("chown -R 54321:54321 .");
    expect((await asUser("./envy add dev A=1; ./envy key add file named.key; chmod 640 named.key")).status).toBe(0);
    using root = new Machine({ ENVY_DIR: m.directory });
    await succeeds(root, "key rotate");
    await root.ok(["key", "add", "file", m.path("new/added.key")]);
    expect([root.keyFiles(), m.keyFiles().map((file) => statSync(file).uid)]).toEqual([[], [54321, 54321, 54321]]);
    expect(statSync(m.path("named.key")).mode & 0o777).toBe(0o640);
    expect((await asUser("./envy key rotate; ./envy get dev/A")).stdout).toBe("1\n");
  });
});

test("~ in a path that no shell has expanded is the home directory", async () => {
  using m = new Machine({ ENVY_DIR: "~/store", ENVY_KEY_FILE: "~/first.key" });
  await m.ok("add dev A=1");
  await m.ok("key add file ~/second.key");
  expect(m.files().sort()).toEqual(["first.key", "second.key", "store/envy.sqlite"].map((name) => m.path(name)));
  for (const ENVY_DIR of ["$HOME/x", "~nobody/x", "%APPDATA%/x"]) {
    expect(await m.fails("add dev A=1", { env: { ENVY_DIR } })).toContain("no shell has expanded");
  }
  m.write("~/store/envy.sqlite", readFileSync(m.path("store/envy.sqlite")));
  rmSync(m.path("store"), { recursive: true });
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

posix("after another program has renamed a file over the store, an open handle and edit use that one", async () => {
  using m = await withDev({ EDITOR: "sh editor" });
  const replace = `cp -r '${m.directory}' copy; ENVY_DIR=copy envy add dev $1; mv copy/envy.sqlite '${m.store}'; rmdir copy`;
  m.write("replace", replace);
  m.write("editor", 'sh replace B=theirs; echo C=typed >> "$1"');
  using envy = await Envy.open({ directory: m.directory, keySource: new Map() });
  expect(await envy.get("dev", "A")).toBe("1");
  await m.sh("sh replace A=2");
  expect(await envy.get("dev", "A")).toBe("2");
  await m.ok("edit dev");
  await envy.set("dev", "D", "4");
  expect(await m.realm("dev")).toEqual({ A: "2", B: "theirs", C: "typed", D: "4" });
});

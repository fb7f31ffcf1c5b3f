import { describe, expect, test } from "bun:test";
import { chmodSync, copyFileSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { Envy } from "../../src";
import { Machine } from "../support/machine";
import { linux, posix } from "../support/needs";

const kinds = async (m) => JSON.parse(await m.ok("key list --json")).map(({ kind }) => kind);
const passphrase = (ENVY_PASSPHRASE) => ({ env: { ENVY_PASSPHRASE } });

async function withDev(env) {
  const m = new Machine(env);
  await m.ok("add dev A=1");
  return m;
}

describe("slots", () => {
  test("one is removed only after another has opened the store", async () => {
    using m = await withDev();
    expect(await m.ok("key list")).toContain(m.keyFiles()[0]);
    await m.ok("key add recovery");
    expect(await m.fails("key remove 1")).toContain("no other slot opens");
    expect(await m.fails("key add passphrase")).toContain("--passphrase-file");
    await m.ok("key add passphrase", passphrase("caf\u00e9"));
    await m.fails("key remove file");
    await m.fails("key remove file", passphrase("wrong"));
    await m.ok("key remove file", passphrase("cafe\u0301"));
    expect([await kinds(m), m.keyFiles(), await m.realm("dev", passphrase("café"))]).toEqual([
      ["recovery", "passphrase"],
      [],
      { A: "1" },
    ]);
    expect(await m.fails("get dev")).toContain("set ENVY_PASSPHRASE");
    expect(await m.fails("get dev", passphrase("hunter2"))).not.toContain("hunter2");
  });

  test("two slots that share a key file do not delete it for each other", async () => {
    using m = await withDev();
    await m.ok(["key", "add", "file", m.keyFiles()[0]]);
    await m.ok("key remove 1");
    expect(await m.realm("dev")).toEqual({ A: "1" });
  });

  posix("nor when one reaches it through a link", async () => {
    for (const command of ["key remove 1", "key rotate"]) {
      using m = await withDev();
      symlinkSync(m.keyFiles()[0], m.path("link"));
      await m.ok("key add file link");
      expect((await m.envy(command)).status).toBe(0);
      expect((await m.envy("doctor")).status).toBe(0);
    }
  });

  test("a copy of a store does not delete the secret of its original", async () => {
    using m = await withDev();
    for (const commands of [["key rotate"], ["key add file", "key remove 1"]]) {
      m.write("copy/envy.sqlite", readFileSync(m.store));
      for (const command of commands) expect((await m.envy(command, { env: { ENVY_DIR: "copy" } })).status).toBe(0);
      expect(await m.realm("dev")).toEqual({ A: "1" });
    }
  });

  test("a key file may be random bytes, but not a file with another use", async () => {
    using m = await withDev();
    m.write("id", `-----BEGIN OPENSSH PRIVATE KEY-----\n${"b3Bl".repeat(20)}\n-----END OPENSSH PRIVATE KEY-----\n`);
    for (const path of ["id", m.store]) expect(await m.fails(["key", "add", "file", path])).toContain("another use");
    m.write("random", Buffer.from(Array.from({ length: 32 }, (_, i) => (i * 10) % 256)));
    const other = { env: { ENVY_DIR: "other", ENVY_KEY_FILE: "random" } };
    await m.ok("add ci B=2", other);
    await m.ok("key add file random");
    await m.ok("key remove 1");
    await m.envy("key rotate");
    expect([await m.realm("dev"), await m.realm("ci", other)]).toEqual([{ A: "1" }, { B: "2" }]);
  });

  test("removing two slots at once leaves one", async () => {
    using m = await withDev();
    await m.ok("key add file");
    await Promise.all([m.envy("key remove 1"), m.envy("key remove 2")]);
    expect([await kinds(m), await m.realm("dev")]).toEqual([["file"], { A: "1" }]);
  });

  test("the store file and the code are enough on a new machine", async () => {
    using old = await withDev();
    const code = await old.ok("key add recovery");
    expect(code).toMatch(/^([0-9A-Z]{4}-){8}[0-9A-Z]{4}\n$/);
    using m = new Machine();
    expect(await m.fails("key recover", { stdin: code })).toContain("there is no store");
    m.write(m.store, readFileSync(old.store));
    for (const file of old.keyFiles()) rmSync(file);
    const typo = (code[0] === "A" ? "B" : "A") + code.slice(1);
    expect(await m.fails("key recover", { stdin: typo })).toContain("typing mistake");
    await m.ok("key recover", { stdin: code.toLowerCase().replaceAll("-", " \n") });
    expect([await m.realm("dev"), await kinds(m)]).toEqual([{ A: "1" }, ["recovery", "file"]]);
  });

  linux("a code that could not be printed is not saved", async () => {
    using m = await withDev();
    expect((await m.sh("envy key add recovery > /dev/full")).status).toBe(255);
    const code = await m.ok("key add recovery");
    expect((await m.sh("envy key rotate > /dev/full")).status).toBe(255);
    expect([await kinds(m), m.keyFiles().length]).toEqual([["file", "recovery"], 1]);
    await m.ok("key recover", { stdin: code });
  });
});

describe("rotation", () => {
  test("renews every slot and re-seals history; no old secret opens the result", async () => {
    using m = await withDev();
    await m.ok("add dev A=2");
    const [oldCode, recipient] = [await m.ok("key add recovery"), await m.ok("key public")];
    await m.ok("key add passphrase", passphrase("old"));
    const oldKey = m.write("old-secret", m.read(m.keyFiles()[0]));
    const oldRows = m.sql(
      "SELECT sealed FROM variables UNION SELECT sealed FROM edits WHERE sealed NOT NULL UNION SELECT wrapped FROM slots",
    );

    for (const given of ["old", "mistyped"]) {
      expect(await m.fails("key rotate", passphrase(given))).toContain("--passphrase-file");
    }
    expect(await m.fails("key rotate --passphrase-file -", { stdin: "old" })).toContain("opens the store already");
    const newCode = await m.ok("key rotate --passphrase-file -", { stdin: "new\n" });
    expect([await kinds(m), m.keyFiles().length, await m.ok("key public")]).toEqual([
      ["file", "recovery", "passphrase"],
      1,
      recipient,
    ]);
    expect(oldRows.filter(({ sealed }) => readFileSync(m.store).includes(sealed))).toEqual([]);
    await m.ok("undo");
    expect(await m.realm("dev")).toEqual({ A: "1" });

    rmSync(m.keyFiles()[0]);
    await m.fails("get dev", { env: { ENVY_KEY_FILE: oldKey, ENVY_PASSPHRASE: "old" } });
    expect(await m.fails("key recover", { stdin: oldCode })).toContain("does not open the store");
    await m.ok("get dev", passphrase("new"));
    await m.ok("key recover", { stdin: newCode });
  });

  test("a key file that the user named keeps its path, and keeps opening another store", async () => {
    using m = await withDev({ ENVY_KEY_FILE: "shared.key" });
    const other = { env: { ENVY_DIR: "other" } };
    await m.ok("add ci B=2", other);
    const old = m.read("shared.key");
    expect(await m.envy("key rotate")).toMatchObject({ status: 0, stderr: expect.stringContaining("first line") });
    expect([await m.realm("dev"), await m.realm("ci", other)]).toEqual([{ A: "1" }, { B: "2" }]);
    m.write("shared.key", old);
    await m.fails("get dev");
  });

  test("so does one that is a copy of envy's own, under the same name", async () => {
    using m = await withDev();
    const copy = m.write(`usb/${basename(m.keyFiles()[0])}`, m.read(m.keyFiles()[0]));
    await m.ok(["key", "add", "file", copy]);
    await m.envy("key rotate");
    await m.ok("key remove 1");
    expect([m.keyFiles(), await m.realm("dev")]).toEqual([[copy], { A: "1" }]);
  });

  linux("one that fails leaves a named key file as it was, and a discarded code gets a warning", async () => {
    using m = await withDev({ ENVY_KEY_FILE: "named" });
    await m.ok("key add recovery");
    const before = m.read("named");
    expect((await m.sh("envy key rotate > /dev/full")).stderr).not.toContain("first line");
    expect(m.read("named")).toBe(before);
    expect((await m.sh("envy key rotate >&-")).stderr).toContain("went to /dev/null");
  });

  test("a damaged value stops it until it is dropped", async () => {
    using m = await withDev();
    await m.ok("add dev B=2");
    m.sql("UPDATE variables SET size = 9 WHERE key = 'A'");
    expect(await m.fails("key rotate")).toContain("dev/A: damaged");
    await m.ok("drop dev/A");
    expect(await m.envy("key rotate")).toMatchObject({ status: 0, stderr: expect.stringContaining("1 damaged item") });
    expect([await m.realm("dev"), m.keyFiles().length]).toEqual([{ B: "2" }, 1]);
  });

  test("a process that holds the old key does not write with it", async () => {
    using m = await withDev();
    using envy = await Envy.open({ directory: m.directory, keySource: new Map() });
    await envy.get("dev", "A");
    await m.ok("key rotate");
    await envy.set("dev", "B", "2");
    await m.ok("key rotate");
    expect([await envy.fetch("dev"), await m.realm("dev")]).toEqual(Array(2).fill({ A: "1", B: "2" }));
  });

  test("readers and writers beside it get right values, and lose no write", async () => {
    using m = await withDev();
    let rotating = true;
    const rotations = async () => {
      for (let i = 0; i < 12; i++) {
        expect((await m.envy("key rotate")).stderr).toMatch(/^$|another process changed the keys/);
      }
    };
    const expected = { A: "1" };
    const work = async (name) => {
      for (let i = 0; rotating; i++) {
        await m.ok(`add dev ${name}${i}=${i}`);
        expected[name + i] = `${i}`;
        expect(await m.ok("get dev/A")).toBe("1\n");
      }
    };
    const both = Promise.all([rotations(), rotations()]).finally(() => {
      rotating = false;
    });
    await Promise.all([both, work("X"), work("Y"), work("Z")]);
    expect([await m.realm("dev"), m.keyFiles().length]).toEqual([expected, 1]);
  });
});

describe("doctor", () => {
  async function problems(m, status) {
    const result = await m.envy("doctor --json");
    const { ok, findings } = JSON.parse(result.stdout);
    expect([result.status, ok, result.stderr]).toEqual([status, status === 0, ""]);
    return findings.filter((finding) => finding.status !== "ok");
  }

  test("a healthy store lacks only a way back", async () => {
    using m = new Machine();
    expect(await problems(m, 0)).toEqual([]);
    await m.ok("add dev A=1");
    expect(await problems(m, 0)).toMatchObject([
      { check: "recovery", status: "warning", fix: "envy key add recovery" },
    ]);
    await m.ok("key add recovery");
    expect(await problems(m, 0)).toEqual([]);
  });

  posix("its commands mend loose permissions and a dead slot", async () => {
    using m = await withDev();
    await m.ok("key add recovery");
    await m.ok("key add file usb.key");
    rmSync(m.path("usb.key"));
    for (const path of [m.directory, m.store, m.keyFiles()[0]]) chmodSync(path, 0o755);
    const found = await problems(m, 1);
    expect(found.map(({ check }) => check).sort()).toEqual(["permissions", "permissions", "permissions", "slots"]);
    for (const { fix } of found) await m.sh(fix);
    expect(await problems(m, 0)).toEqual([]);
  });

  posix("it reports a path that cannot be reached, and a realm that is not listed", async () => {
    using m = await withDev();
    m.sql("DELETE FROM realms");
    const [{ fix }] = await problems(m, 1);
    await m.sh(fix);
    expect(await m.realm("dev")).toEqual({ A: "1" });
    m.env.ENVY_DIR = m.write("file", "");
    expect(await problems(m, 1)).toMatchObject([
      { check: "store", message: expect.stringContaining("not a directory") },
    ]);
  });

  test("it names a damaged value, and works without the key or with a broken file", async () => {
    using m = await withDev();
    await m.ok("key add recovery");
    m.sql("UPDATE variables SET size = 9");
    expect(await problems(m, 1)).toMatchObject([{ check: "values", message: expect.stringContaining("dev/A") }]);
    rmSync(m.keyFiles()[0]);
    expect(await problems(m, 1)).toMatchObject([
      { check: "slots", fix: "envy key recover" },
      { check: "values", status: "warning" },
    ]);
    copyFileSync(m.store, m.path("whole"));
    for (const damage of [(bytes) => bytes.fill(0xff, bytes.length - 4096), (bytes) => bytes.subarray(0, 100)]) {
      writeFileSync(m.store, damage(readFileSync(m.path("whole"))));
      expect((await problems(m, 1))[0]).toMatchObject({
        check: "integrity",
        status: "fault",
        fix: expect.stringContaining("envy restore"),
      });
    }
  });
});

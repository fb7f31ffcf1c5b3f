import { describe, expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { Envy } from "../../src";
import { NOWHERE } from "../support/machine";
import { linux } from "../support/needs";
import { succeeds } from "../support/results";
import { kinds, passphrase, withDev } from "./support";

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
    const { stdout: newCode } = await succeeds(m, "key rotate --passphrase-file -", { stdin: "new\n" });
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
    const before = m.read(copy);
    expect((await m.envy("key rotate")).status).toBe(0);
    expect(m.read(copy).slice(65)).toBe(before);
    await m.ok("key remove 1");
    expect([m.keyFiles(), await m.realm("dev")]).toEqual([[copy], { A: "1" }]);
  });

  linux(
    "one that fails leaves a named key file as it was, and one whose code would be thrown away is refused",
    async () => {
      using m = await withDev({ ENVY_KEY_FILE: "named" });
      await m.ok("key add recovery");
      const before = m.read("named");
      expect(await m.sh("envy key rotate > /dev/full")).toMatchObject({
        status: 255,
        stderr: expect.stringMatching(/^envy: cannot write to stdout: no space left on device\n$/),
      });
      expect(m.read("named")).toBe(before);
      const slots = m.sql("SELECT * FROM slots");
      for (const command of ["key rotate >&-", "key rotate >/dev/null", "key add recovery >/dev/null"]) {
        expect(await m.sh(`envy ${command}`)).toMatchObject({
          status: 255,
          stderr: expect.stringContaining("thrown away"),
        });
      }
      expect([m.sql("SELECT * FROM slots"), m.read("named")]).toEqual([slots, before]);
    },
  );

  test("a recovery code is not sent to the null device", async () => {
    using m = await withDev();
    expect(await m.shell("envy key add recovery > code")).toMatchObject({ status: 0 });
    for (const command of ["key rotate", "key add recovery"]) {
      expect(await m.shell(`envy ${command} > ${NOWHERE}`)).toMatchObject({
        status: 255,
        stderr: expect.stringContaining("thrown away"),
      });
    }
    await m.ok("key recover", { stdin: m.read("code") });
  });

  test("it says that earlier copies stop opening, and the old code still opens one", async () => {
    using m = await withDev();
    const code = await m.ok("key add recovery");
    const copy = readFileSync(m.store);
    expect((await succeeds(m, "key rotate")).stderr).toMatch(/earlier copies .* only with the old recovery code/);
    m.write(m.store, copy);
    await m.fails("get dev");
    await m.ok("key recover", { stdin: code });
    expect(await m.realm("dev")).toEqual({ A: "1" });
  });

  test("with --identity, a leaked store opens no later file, and earlier files still open here", async () => {
    using m = await withDev();
    const share = async (name) => {
      const recipient = (await m.ok("key public")).trim();
      await m.ok(`export --to ${recipient} dev ${name}`);
      return recipient;
    };
    const first = await share("earlier.age");
    m.write("leak/envy.sqlite", readFileSync(m.store));
    const thief = { env: { ENVY_DIR: "leak", ENVY_KEY_FILE: m.write("leak/secret", m.read(m.keyFiles()[0])) } };
    const { stderr } = await succeeds(m, "key rotate --identity");
    const second = await share("later.age");
    expect([second === first, stderr.includes(second)]).toEqual([false, true]);
    await m.ok("import got earlier.age", thief);
    expect(await m.fails("import got later.age", thief)).toContain("not addressed");
    for (const name of ["earlier.age", "later.age"]) await m.ok(`import got ${name}`);

    m.sql("UPDATE identities SET sealed = 'x' WHERE recipient = ?", second);
    await succeeds(m, "key rotate");
    expect([first, second]).not.toContain((await m.ok("key public")).trim());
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

  test("an open handle follows a rotation", async () => {
    using m = await withDev();
    using envy = await Envy.open({ directory: m.directory, keySource: new Map() });
    await envy.get("dev", "A");
    await succeeds(m, "key rotate");
    await envy.set("dev", "B", "2");
    await succeeds(m, "key rotate");
    expect([await envy.fetch("dev"), await m.realm("dev")]).toEqual(Array(2).fill({ A: "1", B: "2" }));
  });

  test("readers and writers beside it get right values, and lose no write", async () => {
    using m = await withDev();
    let rotating = true;
    let rotated = 0;
    const rotations = async () => {
      for (let i = 0; i < 12; i++) {
        const { status, stderr } = await m.envy("key rotate");
        if (status === 0) rotated++;
        else expect(stderr).toContain("another process changed the slots");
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
    // A rotation fails only where another has succeeded.
    expect(rotated).toBeGreaterThanOrEqual(12);
  });
});

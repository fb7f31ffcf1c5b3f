import { describe, expect, test } from "bun:test";
import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { Machine } from "../support/machine";
import { linux, posix } from "../support/needs";
import { kinds, passphrase, withDev } from "./support";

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
    const before = readFileSync(m.path("random"));
    expect((await m.envy("key rotate")).status).toBe(0);
    expect(readFileSync(m.path("random")).subarray(65)).toEqual(before);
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
    expect([await m.realm("dev"), await kinds(m)]).toEqual([{ A: "1" }, ["file", "recovery", "file"]]);
    expect((await m.envy("key rotate")).status).toBe(0);
    expect(await kinds(m)).toEqual(["recovery", "file"]);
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

import { describe, expect, test } from "bun:test";
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { Machine } from "../support/machine";
import { notUnderWine, posix, windows } from "../support/needs";
import { withDev } from "./support";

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
    for (const { fix } of found) expect((await m.sh(fix)).status).toBe(0);
    expect(await problems(m, 0)).toEqual([]);
  });

  async function openedToAll() {
    const m = await withDev();
    await m.ok("key add recovery");
    for (const path of [m.directory, m.store, m.keyFiles()[0]]) m.openToAll(path);
    return m;
  }

  windows("it reads access lists", async () => {
    using m = await openedToAll();
    const found = await problems(m, 1);
    expect(found.map(({ message, fix }) => [message, fix.replace(/S-1-5-21[\d-]+/, "ME")])).toEqual(
      [m.directory, m.store, m.keyFiles()[0]].map((path, i) => [
        `${path} is open to other users (Everyone)`,
        `icacls "${path}" /inheritance:r /grant:r "*ME:${i === 0 ? "(OI)(CI)" : ""}F" /remove:g "*S-1-1-0"`,
      ]),
    );
  });

  notUnderWine("its icacls does nothing", windows)("its commands mend access lists", async () => {
    using m = await openedToAll();
    for (const { fix } of await problems(m, 1)) expect((await m.shell(fix)).status).toBe(0);
    expect(await problems(m, 0)).toEqual([]);
  });

  windows("its command for setting the store aside runs in cmd.exe, and keeps the first store", async () => {
    using m = await withDev();
    m.write(m.store, "first");
    const [rename, next] = (await problems(m, 1)).find(({ check }) => check === "integrity").fix.split(", then ");
    await m.shell(rename);
    m.write(m.store, "second");
    await m.shell(rename);
    expect([m.read(`${m.store}.old`), next]).toEqual(["first", "envy restore BACKUP"]);
  });

  posix("it reports a path that cannot be reached, and a realm that is not listed", async () => {
    using m = await withDev();
    m.sql("DELETE FROM realms");
    const [{ fix }] = await problems(m, 1);
    expect([await m.ok("list"), await m.realm("dev")]).toEqual(["dev\n", { A: "1" }]);
    await m.sh(fix);
    expect(m.sql("SELECT name FROM realms")).toEqual([{ name: "dev" }]);
    m.env.ENVY_DIR = m.write("file", "");
    expect(await problems(m, 1)).toMatchObject([
      { check: "store", message: expect.stringContaining("not a directory") },
    ]);
  });

  posix("its command for setting the store aside, pasted twice, keeps the first store", async () => {
    using m = await withDev();
    await m.ok("backup --passphrase-file - b.age", { stdin: "pw" });
    for (const name of ["first", "second"]) {
      m.write(m.store, name, 0o600);
      const fix = (await problems(m, 1))[0].fix.replace("BACKUP", "--passphrase-file <(echo pw) b.age");
      await m.sh(`${fix}; ${fix}`);
      expect(await m.realm("dev")).toEqual({ A: "1" });
    }
    expect([m.read(`${m.store}.old`), m.read(`${m.store}.old2`)]).toEqual(["first", "second"]);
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

import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { ENVY, Machine } from "../support/machine";
import { linux, needs } from "../support/needs";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";

const DEV = { A: "hunter2", PEM: "one\r\ntwo\0", ["__proto__"]: "p" };
const withAge = needs("age", "age-keygen");

async function withDev() {
  const m = new Machine();
  await m.put("dev", DEV);
  await succeeds(m, "add empty");
  return m;
}

async function newIdentity(m) {
  return (await m.sh("age-keygen -o id.txt 2>/dev/null; age-keygen -y id.txt")).stdout.trim();
}

describe("backups", () => {
  test("after the key is lost for good, following the hint gets everything back", async () => {
    using m = await withDev();
    const [recipient, listing] = [await m.ok("key public"), await m.ok("list -d dev")];
    await m.ok("backup --passphrase-file - b.age", { stdin: "pw\n" });
    expect(readFileSync(m.path("b.age")).includes("hunter2")).toBe(false);
    rmSync(m.keyFiles()[0]);
    const restore = ["restore", "--passphrase-file", m.write("pw", "pw"), "b.age"];
    expect(await m.fails(restore)).toContain(`set the store aside (rename ${m.store})`);
    renameSync(m.store, m.path("aside"));
    expect(await m.fails("restore --passphrase-file - b.age", { stdin: "wrong" })).toBe(
      "envy: b.age: wrong passphrase\n",
    );
    expect(await m.ok(restore)).toBe("2 realms, 3 variables: 3 added, 0 changed, 0 unchanged, 0 skipped\n");
    const withoutHashes = (text) => text.replace(/ {2}[0-9a-f]{7} /g, "");
    expect(withoutHashes(await m.ok("list -d dev"))).toBe(withoutHashes(listing));
    expect([await m.ok("list"), await m.ok("key public")]).toEqual(["dev\nempty\n", recipient]);
  });

  withAge("age opens a backup, and envy restores what age encrypts again, in one undoable change", async () => {
    using m = await withDev();
    const recipient = await newIdentity(m);
    await m.ok(`backup --to ${recipient} b.age`);
    const inside = JSON.parse((await m.sh("age -d -i id.txt b.age")).stdout);
    expect(inside).toMatchObject({
      format: "envy-backup",
      version: 1,
      realms: { empty: {}, dev: { PEM: { value: DEV.PEM } } },
    });
    await m.sh(`age -d -i id.txt b.age | age -a -r ${recipient} > again.age`);

    await m.ok("write -clear dev -", { stdin: '{"A":"mine","NEW":"1"}' });
    expect(await m.fails("restore --identity id.txt again.age")).toMatch(/dev\/A\nhint: .*--force/);
    expect(await m.fails("restore again.age")).toContain("--identity");
    expect(await m.fails("import --identity id.txt dev again.age")).toContain("envy restore");
    await m.ok("restore --force --identity id.txt again.age");
    expect(await m.realm("dev")).toEqual({ ...DEV, NEW: "1" });
    await m.ok("undo");
    expect(await m.realm("dev")).toEqual({ A: "mine", NEW: "1" });

    m.write("cut.age", readFileSync(m.path("b.age")).subarray(0, -5));
    expect(await m.fails("restore --identity id.txt cut.age")).toContain("damaged or cut short");
  });

  withAge("the same both ways with a typed passphrase", async () => {
    using m = await withDev();
    const converse = async (command, ...prompts) => {
      const t = new Terminal(m, command);
      for (const prompt of prompts) {
        await t.sees(prompt);
        await Bun.sleep(100);
        t.type("pass phrase\r");
      }
      expect(await t.status).toBe(0);
    };
    await converse([ENVY, "backup", "b.age"], "Passphrase for the backup: ", "Once more: ");
    await converse(["age", "-d", "-o", "b.json", "b.age"], "passphrase");
    await converse(["age", "-p", "-o", "again.age", "b.json"], "Enter passphrase", "Confirm");
    await m.ok("drop dev");
    await converse([ENVY, "restore", "again.age"], "Passphrase of the file: ");
    expect(await m.realm("dev")).toEqual(DEV);
  });

  test("one whose passphrase costs too much is not called damaged", async () => {
    using m = await withDev();
    await m.ok("backup --passphrase-file - b.age", { stdin: "pw" });
    m.write("costly.age", Buffer.from(readFileSync(m.path("b.age"), "latin1").replace(" 18\n", " 22\n"), "latin1"));
    expect(await m.fails("restore --passphrase-file - costly.age", { stdin: "pw" })).toMatch(
      /stretched more.*\nhint: .*age -d/,
    );
  });

  linux("nor is one that memory is too short for", async () => {
    using m = await withDev();
    await m.ok("backup --passphrase-file - b.age", { stdin: "pw" });
    m.write("costly.age", Buffer.from(readFileSync(m.path("b.age"), "latin1").replace(" 18\n", " 20\n"), "latin1"));
    expect(await m.sh("ulimit -d 900000; echo pw | envy restore --passphrase-file - costly.age")).toMatchObject({
      status: 255,
      stderr: expect.stringContaining("not enough memory"),
    });
  });

  test("one that only this store could open is refused, and so is one of no store", async () => {
    using m = new Machine();
    expect(await m.fails("backup --passphrase-file - b.age", { stdin: "pw" })).toContain("there is no store");
    const own = (await m.ok("key public")).trim();
    expect(await m.fails(`backup --to ${own} b.age`)).toContain("would be lost with the store");
    expect(await m.fails("backup b.age")).toContain("--passphrase-file");
    expect(existsSync(m.path("b.age"))).toBe(false);
    expect(await m.fails(["backup", "--passphrase-file", m.write("pw", "pw"), "pw"])).toContain(
      "will not be overwritten",
    );
  });
});

describe("sharing", () => {
  test("between stores, through a file of recipients and a rotation", async () => {
    using sender = await withDev();
    using first = new Machine();
    using second = new Machine();
    sender.write("team.txt", `# the team\r\n\r\n${await first.ok("key public")}`);
    await sender.ok(`read --to team.txt --to ${(await second.ok("key public")).trim()} dev .env`);
    const armoured = sender.read(".env");
    expect(armoured).toStartWith("-----BEGIN AGE ENCRYPTED FILE-----\n");
    await succeeds(first, "key rotate");
    await first.ok("write got -", { stdin: armoured });
    await second.ok("write got -", { stdin: Buffer.from(`\ufeff${armoured.replaceAll("\n", "\r\n")}`, "utf16le") });
    expect([await first.realm("got"), await second.realm("got")]).toEqual([DEV, DEV]);
    expect(await sender.fails("write got .env")).toContain("not addressed to any identity here");
  });

  withAge("with age, in both directions", async () => {
    using m = await withDev();
    await m.ok(`read --to ${await newIdentity(m)} dev out.age`);
    expect(JSON.parse((await m.sh("age -d -i id.txt out.age")).stdout)).toEqual(DEV);
    await m.ok("write --identity id.txt own out.age");
    await m.sh('echo "FROM=age" | age -r "$(envy key public)" > in.age');
    await m.ok("write got in.age");
    expect([await m.realm("own"), await m.realm("got")]).toEqual([DEV, { FROM: "age" }]);
    const secret = m.read("id.txt").match(/AGE-SECRET-KEY-(\S+)/);
    for (const args of [
      `read --to ${secret[0]} dev`,
      "read --to id.txt dev",
      `write --identity ${secret[0]} dev out.age`,
    ]) {
      expect(await m.fails(args)).not.toContain(secret[1]);
    }
  });
});

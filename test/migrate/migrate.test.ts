import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FIXTURES, Machine } from "../support/machine";

describe("migrate", () => {
  const fixture = (name) => readFileSync(join(FIXTURES, "go-envy", name));
  const key = fixture("test-key.txt").toString().trim();
  const MIGRATE = "migrate --key-file -";

  function withGoStore(bytes = fixture("envy.db")) {
    const m = new Machine();
    m.goStore = m.write(join(m.directory, "envy.db"), bytes);
    return m;
  }

  test("brings every realm with its times, twice over, and leaves the old store alone", async () => {
    using m = withGoStore();
    expect((await m.envy("list")).stderr).toContain("envy migrate");
    expect(await m.ok(MIGRATE, { stdin: key })).toBe(
      "5 realms, 68 variables: 68 added, 0 changed, 0 unchanged, 0 skipped\n",
    );
    const expected = JSON.parse(fixture("expected.json"));
    expect(await m.ok("list")).toBe(`${Object.keys(expected).join("\n")}\n`);
    for (const [realm, variables] of Object.entries(expected)) expect(await m.realm(realm)).toEqual(variables);
    const withoutHashes = (text) => text.replace(/[0-9a-f]{7}$/gm, "");
    expect(withoutHashes(await m.ok("list odd"))).toBe(withoutHashes(fixture("list-odd.txt").toString()));
    expect(await m.ok(MIGRATE, { stdin: `go-keyring-base64:${btoa(key)}` })).toContain(
      "0 added, 0 changed, 68 unchanged",
    );
    expect([JSON.parse(await m.ok("history --json")).length, readFileSync(m.goStore)]).toEqual([1, fixture("envy.db")]);
  });

  test("a differing value needs --force or --skip", async () => {
    using m = withGoStore();
    await m.envy("add test a=mine");
    expect(await m.fails(MIGRATE, { stdin: key })).toMatch(/test\/a\nhint: .*--force/);
    expect(await m.ok("list")).toBe("test\n");
    expect(await m.envy(`${MIGRATE} --skip`, { stdin: key })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("skipped test/a"),
    });
    expect(await m.ok("get test/a")).toBe("mine\n");
    expect(await m.ok(`${MIGRATE} --force`, { stdin: key })).toContain("1 changed");
  });

  test("a wrong key or a cut file creates nothing", async () => {
    using m = withGoStore();
    expect(await m.fails(MIGRATE, { stdin: btoa("x".repeat(32)) })).toContain("wrong secret key");
    expect(await m.fails(MIGRATE, { stdin: "hunter2" })).toBe(
      "envy: the Go tool's secret key is not base64 of 32 bytes\n",
    );
    expect(await m.fails("migrate --key-file hunter2")).toBe(
      "envy: cannot read the file of --key-file: no such file or directory\n",
    );
    m.write("cut.db", fixture("envy.db").subarray(0, 9000));
    expect(await m.fails(`${MIGRATE} --from cut.db`, { stdin: key })).toContain("cut.db: damaged");
    expect(existsSync(m.store)).toBe(false);
  });

  test("names that envy cannot hold are reported", async () => {
    const renamed = fixture("envy.db")
      .toString("latin1")
      .replaceAll("team/api:dev", "team/api dev")
      .replaceAll("dotted.name-1", "dotted=name-1");
    using m = withGoStore(Buffer.from(renamed, "latin1"));
    expect(await m.fails(MIGRATE, { stdin: key })).toMatch(
      /realm "team\/api dev".*\n.*odd: the key "dotted=…".*\n.*2 problems/,
    );
    expect((await m.envy(`${MIGRATE} --skip`, { stdin: key })).stdout).toContain("4 realms, 66 variables");
  });
});

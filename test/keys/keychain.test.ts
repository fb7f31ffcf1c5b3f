import { expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Desktop } from "../support/keyring";
import { FIXTURES, printed } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";

const test = needs("keyring");

async function expectLockedOut(m, cause) {
  const before = readFileSync(m.store);
  for (const args of ["get dev/A", "add dev B=2", "exec dev true", "list -d dev", "read dev -", "key rotate"]) {
    expect(await m.fails(args)).toContain(cause);
  }
  expect(await m.ok("list")).toBe("dev\n");
  expect([readFileSync(m.store), m.keyFiles()]).toEqual([before, []]);
}

test("the main job: add, then exec", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev TOKEN=s3cret");
  expect(await m.ok("exec dev printenv TOKEN")).toBe("s3cret\n");
  expect([(await m.items()).length, m.keyFiles()]).toEqual([1, []]);
  expect(await m.sh("envy exec dev ls /proc/self/fd")).toEqual(await m.sh("env ls /proc/self/fd"));
});

test("50 parallel first adds make one keychain item", async () => {
  using m = await Desktop.boot();
  await Promise.all(Array.from({ length: 50 }, (_, i) => m.envy(`add dev K${i}=${i}`)));
  expect([Object.keys(await m.realm("dev")).length, (await m.items()).length]).toEqual([50, 1]);
});

test("locked, or with the bus gone, nothing opens or changes until it is back", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  await m.lock();
  await expectLockedOut(m, "the keychain is locked");
  await m.stop(m.daemon);
  await expectLockedOut(m, "org.freedesktop.secrets");
  await m.stop(m.bus);
  await expectLockedOut(m, "D-Bus session is unreachable");
  await m.startBus();
  await m.startKeyring();
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

test("with its item deleted, the recovery code brings everything back", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  const code = await m.ok("key add recovery");
  await m.secretTool("clear service envy");
  await expectLockedOut(m, "is missing");
  expect(await m.fails("get dev/A")).toContain("envy key recover");
  expect(await m.ok("key recover", { stdin: code })).toMatch(/^added slot 3 \(keychain\).*\n$/);
  expect([await m.realm("dev"), (await m.envy("doctor")).status]).toEqual([{ A: "1" }, 0]);
});

test("a first write never falls back from a keychain that is locked or gone", async () => {
  using m = await Desktop.boot();
  await m.lock();
  expect(await m.fails("add dev A=1")).toContain("cannot save the slot's secret");
  await m.stop(m.bus);
  expect(await m.fails("add dev A=1")).toContain("unreachable");
  expect([existsSync(m.store), m.keyFiles()]).toEqual([false, []]);
});

test("a bus without a keychain service allows the key file", async () => {
  using m = await Desktop.boot({ keyring: false });
  expect((await m.envy("add dev A=1")).stderr).toContain("no keychain service here");
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

test("a keychain that hangs is reported, then given up on", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  m.daemon.kill("SIGSTOP");
  expect(await m.fails("get dev/A", { env: { ENVY_KEYCHAIN_TIMEOUT: "2.5" } })).toMatch(
    /waiting for the keychain.*\n.*no answer in 2.5 s/,
  );
  m.daemon.kill("SIGCONT");
  expect(await m.ok("get dev/A")).toBe("1\n");
});

test("rotation replaces the item, and a store moves between keychain and key file", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  const before = await m.items();
  await succeeds(m, "key rotate");
  expect(await m.items()).toEqual([expect.not.stringContaining(before[0])]);
  await m.ok("key add file");
  const overSsh = { env: { DBUS_SESSION_BUS_ADDRESS: undefined } };
  expect(await m.realm("dev", overSsh)).toEqual({ A: "1" });
  expect(await m.fails("key rotate", overSsh)).toContain("cannot renew slot 1");
  expect(await m.fails("key remove file", overSsh)).toContain("no other slot opens");
  await m.ok("key remove keychain");
  expect(await m.items()).toEqual([]);
  await m.ok("key add keychain");
  await m.ok("key remove file");
  expect([await m.realm("dev"), m.keyFiles()]).toEqual([{ A: "1" }, []]);
});

test("migrate finds the Go tool's store and key by itself", async () => {
  using m = await Desktop.boot();
  m.write(join(m.directory, "envy.db"), readFileSync(join(FIXTURES, "go-envy/envy.db")));
  expect(await m.fails("migrate")).toContain("cannot find the Go tool's secret key");
  const key = readFileSync(join(FIXTURES, "go-envy/test-key.txt"), "utf8").trim();
  await m.secretTool("store --label=go service matt4biz-envy-secret-key username someone", key);
  expect(await m.ok("migrate")).toContain("68 added");
});

needs("keyring", "namespaces")("a noexec temp directory is named as the cause", async () => {
  using m = await Desktop.boot();
  const result = await m.sh("unshare -rm sh -c 'mount -t tmpfs -o noexec none tmp; envy add dev A=1'");
  expect(result).toMatchObject({ status: 255, stderr: expect.stringMatching(/noexec.*\nhint: set TMPDIR/) });
  expect(m.keyFiles()).toEqual([]);
});

needs("keyring", "namespaces")("envy runs without libsecret", async () => {
  using m = await Desktop.boot();
  const hide = "for lib in /usr/lib/*/libsecret-1.so.0; do mount --bind /dev/null $lib; done";
  const result = await m.sh(`unshare -rm sh -c '${hide}; envy add dev A=1 2>notice; envy get dev/A'`);
  expect([result, m.read("notice")]).toEqual([printed("1\n"), expect.stringContaining("no keychain service here")]);
});

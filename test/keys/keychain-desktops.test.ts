/** The ways in which one Linux desktop differs from another. */
import { expect } from "bun:test";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { SecretService } from "../../src/keys/keychain/secret-service";
import { Desktop, OPEN, PORTAL } from "../support/keyring";
import { FIXTURES, until } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";

const test = needs("keyring");
const underBroker = needs("keyring", "namespaces", "dbus-broker-launch", "systemd-socket-activate");
const withPortal = needs("keyring", PORTAL);

const SNAP = { SNAP_NAME: "code" };
const SNAP_KEYRING = ".local/share/keyrings/default.keyring";
const inSnap = { env: SNAP };
const SESSION = "/org/freedesktop/secrets/collection/session";

const addonCopies = (m) => m.files().filter((file) => file.endsWith(".node"));

async function expectDirectRead(m, options) {
  for (const file of addonCopies(m)) rmSync(file);
  expect([await m.ok("get dev/A", options), addonCopies(m)]).toEqual(["1\n", []]);
}

for (const [name, listen] of Object.entries({
  "a path with escapes": (m) => `unix:path=${m.path("run/a%20b%2cc")}`,
  "an abstract socket": (m) => `unix:abstract=${m.path("run/abstract")}`,
})) {
  test(`an unlocked item is read without keytar, on ${name}`, async () => {
    using m = await Desktop.boot({ listen });
    await m.ok("add dev A=1");
    expect(addonCopies(m)).toHaveLength(1);
    await expectDirectRead(m);
    await expectDirectRead(m, { env: { DBUS_SESSION_BUS_ADDRESS: `unix:path=${m.path("no")};${m.address},guid=0` } });
  });
}

test("with no address, the bus is the one in the runtime directory", async () => {
  using m = await Desktop.boot({ listen: (m) => `unix:path=${m.path("run/bus")}` });
  await m.ok("add dev A=1");
  await expectDirectRead(m, { env: { DBUS_SESSION_BUS_ADDRESS: undefined } });
});

test("on a bus that refuses envy's own client, keytar does the work, and its null is no proof", async () => {
  using m = await Desktop.boot();
  // Only envy sends DATA with its first line.
  const proxy = createServer((client) => {
    client.on("error", () => {});
    client.once("data", (first) => {
      if (first.includes("DATA")) return void client.end("REJECTED\r\n");
      const bus = connect(m.path("run/session")).on("error", () => {});
      bus.write(first);
      client.pipe(bus).pipe(client);
    });
  }).listen(m.path("run/proxy"));
  using _ = { [Symbol.dispose]: () => proxy.close() };
  const options = { env: { DBUS_SESSION_BUS_ADDRESS: `unix:path=${m.path("run/proxy")}` } };
  await m.ok("add dev A=1", options);
  expect([await m.ok("get dev/A", options), (await m.items()).length]).toEqual(["1\n", 1]);
  await m.lock();
  expect(await m.fails("get dev/A", options)).toContain("is missing, or in a locked keyring");
});

underBroker("under dbus-broker, the keychain is used, and a locked one is no missing key", async () => {
  using m = await Desktop.boot({ broker: true });
  await m.ok("add dev A=1");
  expect([(await m.items()).length, m.keyFiles()]).toEqual([1, []]);
  await expectDirectRead(m);
  await m.lock();
  expect(await m.fails("get dev/A")).toContain("the keychain is locked");
});

underBroker("under dbus-broker with no Secret Service, the first write makes a key file", async () => {
  using m = await Desktop.boot({ broker: true, keyring: false });
  expect(await m.envy("add dev A=1")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("no keychain service"),
  });
  expect([await m.realm("dev"), m.keyFiles().length]).toEqual([{ A: "1" }, 1]);
});

test("a Secret Service that is installed but does not start allows no key file", async () => {
  using m = await Desktop.boot({ keyring: false });
  await m.provide("org.freedesktop.secrets", "exit 1");
  expect(await m.fails("add dev A=1")).toContain("cannot save the slot's secret");
  expect([existsSync(m.store), m.keyFiles()]).toEqual([false, []]);
});

withPortal("one store opens inside and outside a snap, and the child keeps the variable", async () => {
  using m = await Desktop.boot();
  await m.startPortal();
  await m.ok("add dev A=1", inSnap);
  expect([await m.ok("get dev/A"), existsSync(m.path(SNAP_KEYRING))]).toEqual(["1\n", false]);
  await succeeds(m, "key rotate");
  expect(await m.ok("exec dev printenv A SNAP_NAME", inSnap)).toBe("1\ncode\n");
  const [before] = await m.items();
  expect((await m.envy("key rotate", inSnap)).status).toBe(0);
  expect([await m.items(), await m.ok("get dev/A")]).toEqual([[expect.not.stringContaining(before)], "1\n"]);
});

withPortal("a key in the snap's own keyring is found, and then opens the store outside too", async () => {
  using m = await Desktop.boot();
  await m.startPortal();
  // libsecret's way to the portal hangs now and then. Given this, it uses the same keyring without going there.
  const env = { ...SNAP, SECRET_FILE_TEST_PASSWORD: "pw" };
  const snapHasKey = async () => (await m.secretTool("lookup service envy", undefined, env)).stdout !== "";
  await m.ok("add dev A=1");
  await m.moveKey("--label=key", env);
  expect([await m.items(), await snapHasKey()]).toEqual([[], true]);
  expect(await m.fails("get dev/A")).toContain("in the terminal of a snap");
  expect(await m.envy("get dev/A", { env })).toMatchObject({
    stdout: "1\n",
    stderr: expect.stringContaining("copied"),
  });
  expect([await m.ok("get dev/A", { env }), await m.ok("get dev/A")]).toEqual(["1\n", "1\n"]);
  expect((await m.envy("key rotate", { env })).status).toBe(0);
  expect([(await m.items()).length, await snapHasKey()]).toEqual([1, false]);
});

withPortal("in a snap, a locked keyring is unlocked for writing and reading, or is reported as locked", async () => {
  using m = await Desktop.boot();
  await m.addOpenKeyring();
  await m.startPortal();
  await m.lock(OPEN);
  await m.ok("add dev A=1", inSnap);
  await m.lock(OPEN);
  expect(await m.ok("get dev/A", inSnap)).toBe("1\n");
  await m.moveKey("--label=key --collection=login");
  await m.lock();
  expect(await m.fails("get dev/A", inSnap)).toContain("the keychain is locked");
});

test("a key is not put in the session's keyring", async () => {
  using m = await Desktop.boot();
  await m.makeDefault(SESSION);
  for (const options of [{}, inSnap]) {
    expect(await m.fails("add dev A=1", options)).toMatch(/erased at logout\nhint: make a lasting keyring the default/);
  }
  expect([existsSync(m.store), await m.items(), m.keyFiles()]).toEqual([false, [], []]);
});

test("a key that is already in the session's keyring opens the store, and doctor's fix moves it", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  await m.moveKey("--label=key --collection=session");
  expect(await m.envy("get dev/A")).toMatchObject({
    stdout: "1\n",
    stderr: expect.stringContaining("erased at logout"),
  });
  expect(await m.envy("doctor")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/erased at logout.*\n.*envy key rotate/),
  });
  expect((await m.envy("key rotate")).status).toBe(0);
  expect([await m.ok("get dev/A"), (await m.envy("doctor")).status]).toEqual(["1\n", 0]);
});

test("with no default keyring, the message says so", async () => {
  using m = await Desktop.boot({ keyring: false });
  m.start(["gnome-keyring-daemon", "--foreground", "--components=secrets"]);
  await until(async () => (await m.service("ReadAlias", "string:default")).status === 0);
  for (const options of [{}, inSnap]) {
    expect(await m.fails("add dev A=1", options)).toMatch(/there is no default keyring\nhint: make one/);
  }
  expect([existsSync(m.store), m.keyFiles()]).toEqual([false, []]);
});

test("a key that a locked keyring may hold is not called missing, but another locked keyring hides nothing", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  await m.secretTool("clear service envy");
  await m.secretTool("store --label=other service other", "x");
  await m.lock();
  expect(await m.fails("get dev/A")).toContain("the keychain is locked");
  await m.addOpenKeyring();
  await m.secretTool("store --label=other service another", "x");
  await m.lock();
  expect(await m.fails("get dev/A")).not.toContain("the keychain is locked");
});

test("a damaged copy of the addon is replaced", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  const [copy] = addonCopies(m);
  const whole = readFileSync(copy);
  // The first does not load. The second, with only its code damaged, crashes.
  for (const start of [0, whole.length / 4]) {
    writeFileSync(copy, Buffer.from(whole).fill(0xcc, start, whole.length / 2));
    expect((await m.envy("key rotate")).status).toBe(0);
    expect(readFileSync(copy).equals(whole)).toBe(true);
  }
});

for (const [where, options] of Object.entries({ "through keytar": {}, "in a snap": inSnap })) {
  needs("keyring", "dbus-monitor")(
    `two envys that meet a locked keyring ask one after the other, ${where}`,
    async () => {
      using m = await Desktop.boot();
      await m.ok("add dev A=1");
      await m.lock();
      await m.provide("org.gnome.keyring.SystemPrompter", "until [ -e dismissed ]; do sleep 0.02; done; exit 1");
      const prompts = await m.watch("Prompt");
      const both = [1, 2].map(() => m.start(["sh", "-c", "envy get dev/A 2>&1"], options));
      for (const envy of both) await envy.sees("waiting for the keychain");
      await until(() => prompts() > 0);
      expect(prompts()).toBe(1);
      m.write("dismissed", "");
      for (const envy of both) expect((await envy.done).stdout).toContain("the keychain is locked");
      await until(() => prompts() === 2);
    },
  );
}

test("migrate has the Go tool's keyring unlocked", async () => {
  using m = await Desktop.boot();
  await m.addOpenKeyring();
  m.write(join(m.directory, "envy.db"), readFileSync(join(FIXTURES, "go-envy/envy.db")));
  const key = readFileSync(join(FIXTURES, "go-envy/test-key.txt"), "utf8").trim();
  await m.secretTool("store --label=go service matt4biz-envy-secret-key username someone", key);
  await m.lock(OPEN);
  expect(await m.ok("migrate")).toContain("68 added");
});

test("gnome-keyring outlives thousands of new clients, and answers each", async () => {
  using m = await Desktop.boot();
  await m.ok("add dev A=1");
  const [account, [secret]] = [m.account(), await m.items()];
  const answers = new Set();
  const client = async () => {
    for (let i = 0; i < 1000; i++) {
      // Not `osKeychain`, whose fallback would take this process's keytar to the real session.
      const secrets = new SecretService(m.env);
      answers.add((await secrets.search({ account })).secret);
      secrets.close();
    }
  };
  await Promise.all([client(), client()]);
  expect([...answers]).toEqual([secret]);
});

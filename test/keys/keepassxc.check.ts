/** `make keepassxc-test`: the real KeePassXC as the Secret Service. With Qt, it is too large for every CI run. */
import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { Desktop } from "../support/keyring";
import { until } from "../support/machine";

const missing = ["keepassxc", "keepassxc-cli", "dbus-daemon", "secret-tool"].filter((tool) => !Bun.which(tool));
if (missing.length > 0) throw new Error(`these tests need ${missing.join(", ")}`);

/** A database whose root group is exposed to the Secret Service. */
const DATABASE = `<KeePassFile><Meta><CustomData><Item><Key>FDO_SECRETS_EXPOSED_GROUP</Key>
<Value>{11111111-1111-1111-1111-111111111111}</Value></Item></CustomData></Meta>
<Root><Group><UUID>${Buffer.alloc(16, 0x11).toBase64()}</UUID><Name>Root</Name></Group></Root></KeePassFile>`;

const control = (m, method, ...args) =>
  m.call("org.keepassxc.KeePassXC.MainWindow", "/keepassxc", `org.keepassxc.KeePassXC.MainWindow.${method}`, ...args);

async function open(m, name) {
  const file = m.path(`${name}.kdbx`);
  if (!existsSync(file)) {
    m.write("database.xml", DATABASE);
    const made = await m.sh(`keepassxc-cli import -q -t 100 --set-key-file database.secret database.xml ${file}`);
    expect(made.status).toBe(0);
  }
  await control(m, "openDatabase", `string:${file}`, "string:", `string:${m.path("database.secret")}`);
  const locked = ["org.freedesktop.DBus.Properties.Get", "string:org.freedesktop.Secret.Collection", "string:Locked"];
  const ask = () => m.call("org.freedesktop.secrets", `/org/freedesktop/secrets/collection/${name}`, ...locked);
  await until(async () => (await ask()).stdout.includes("false"), "the database");
}

async function start(m, settings = {}) {
  const all = {
    Enabled: true,
    ShowNotification: false,
    ConfirmAccessItem: false,
    ConfirmDeleteItem: false,
    UnlockBeforeSearch: false,
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\n`);
  const general = "[General]\nConfigVersion=2\nSingleInstance=false\nRememberLastDatabases=false\n";
  m.write(".config/keepassxc/keepassxc.ini", `${general}[FdoSecrets]\n${lines.join("")}`);
  m.daemon = m.start(["keepassxc"], { env: { QT_QPA_PLATFORM: "offscreen" } });
  await until(async () => (await m.service("ReadAlias", "string:default")).status === 0, "KeePassXC");
}

async function boot({ name = "main", broker, ...settings } = {}) {
  const m = await Desktop.boot({ keyring: false, broker });
  m.write("database.secret", "the key file of the test's databases");
  await start(m, settings);
  await open(m, name);
  return m;
}

for (const broker of [false, true]) {
  test(`the main job and a rotation, under ${broker ? "dbus-broker" : "dbus-daemon"}`, async () => {
    using m = await boot({ broker });
    await m.ok("add dev A=1");
    const [before] = await m.items();
    expect((await m.envy("key rotate")).status).toBe(0);
    expect([await m.items(), m.keyFiles()]).toEqual([[expect.not.stringContaining(before)], []]);
    // keytar could not be unpacked there.
    expect(await m.ok("exec dev printenv A", { env: { TMPDIR: "/proc" } })).toBe("1\n");
  });
}

test("a store made in a snap opens outside", async () => {
  using m = await boot();
  const env = { SNAP_NAME: "code" };
  await m.ok("add dev A=1", { env });
  expect((await m.envy("key rotate", { env })).status).toBe(0);
  expect([await m.ok("get dev/A"), (await m.items()).length]).toEqual(["1\n", 1]);
});

test("a locked database gets its dialog, also when another is open", async () => {
  using m = await boot();
  await m.ok("add dev A=1");
  await control(m, "lockAllDatabases");
  const prompts = await m.watch("Prompt");
  const unanswered = () => m.fails("get dev/A", { env: { ENVY_KEYCHAIN_TIMEOUT: "3" } });
  expect([await unanswered(), prompts()]).toEqual([expect.stringContaining("no answer in 3 s"), 1]);
  await open(m, "other");
  expect([await unanswered(), prompts()]).toEqual([expect.stringContaining("no answer in 3 s"), 2]);
});

test("a closed database is no missing key", async () => {
  using m = await boot();
  await m.ok("add dev A=1");
  await control(m, "closeAllDatabases");
  expect(await m.fails("get dev/A")).toContain("no keyring is open");
  await open(m, "main");
  expect(await m.ok("get dev/A")).toBe("1\n");
  await m.secretTool("clear service envy");
  expect(await m.fails("get dev/A")).toContain("missing");
});

test("a search that waits for its own dialog is given up on", async () => {
  using m = await boot({ UnlockBeforeSearch: true });
  await m.ok("add dev A=1");
  await control(m, "lockAllDatabases");
  expect(await m.fails("get dev/A", { env: { ENVY_KEYCHAIN_TIMEOUT: "1" } })).toContain("no answer in 1 s");
});

test("where each access must be confirmed, envy asks and waits", async () => {
  using m = await boot();
  await m.ok("add dev A=1");
  await control(m, "closeAllDatabases");
  await m.stop(m.daemon);
  await start(m, { ConfirmAccessItem: true });
  await open(m, "main");
  const prompts = await m.watch("Prompt");
  expect(await m.fails("get dev/A", { env: { ENVY_KEYCHAIN_TIMEOUT: "3" } })).toContain("no answer in 3 s");
  expect(prompts()).toBe(1);
});

test("a database that happens to be called session is a lasting one", async () => {
  using m = await boot({ name: "session" });
  await m.ok("add dev A=1");
  expect(await m.ok("get dev/A")).toBe("1\n");
});

import { Database } from "bun:sqlite";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { compile, hostTarget } from "../../build";
import { Desktop } from "../support/keyring";
import { ENVY, ROOT } from "../support/machine";
import { median, ms, peakMegabytes, ratio, report, secrets, timeSideBySide } from "./measure";

const DOTENVX = "@dotenvx/dotenvx@2.38.2";

/** Another build, such as the last release, whose `exec` is timed beside this one's. */
const BASELINE = process.env.ENVY_BASELINE;

async function fillForLimit(path, amount) {
  using db = new Database(path);
  db.run("PRAGMA synchronous = OFF; CREATE TABLE variables (key TEXT PRIMARY KEY, sealed BLOB)");
  const key = await crypto.subtle.importKey("raw", new Uint8Array(32), "AES-GCM", false, ["encrypt"]);
  for (const [name, value] of Object.entries(secrets(amount))) {
    const iv = crypto.getRandomValues(new Uint8Array(12));
    const sealed = new Uint8Array(await crypto.subtle.encrypt({ name: "AES-GCM", iv }, key, Buffer.from(value)));
    db.query("INSERT INTO variables VALUES (?, ?)").run(name, Buffer.concat([iv, sealed]));
  }
}

/** Builds limit.ts as envy is built, and gives it values to decrypt. */
async function buildLimit(m) {
  await fillForLimit(m.path("limit.sqlite"), 20);
  await fillForLimit(m.path("limit-1000.sqlite"), 1000);
  compile(hostTarget(), m.path("limit"), false, {
    entry: "test/bench/limit.ts",
    setUp: [],
    hot: [m.path("limit.sqlite")],
  });
}

async function must(machine, script) {
  const { status, stderr } = await machine.sh(`set -e; ${script}`);
  if (status !== 0) throw new Error(`${script}: ${stderr}`);
}

/** Sets up each peer that this machine has, with the same 20 variables. */
async function setUpPeers(m) {
  const peers = { "secret-tool lookup": "secret-tool lookup service bench" };
  await m.secretTool("store --label=bench service bench", "value");
  const tools = join(ROOT, ".tools/bench");
  mkdirSync(tools, { recursive: true });
  await Bun.write(join(tools, "package.json"), "{}");
  if (Bun.which("node") && Bun.spawnSync([process.execPath, "add", DOTENVX], { cwd: tools }).success) {
    const dotenvx = join(tools, "node_modules/.bin/dotenvx");
    await must(
      m,
      `envy export dev peer.env; ${dotenvx} encrypt -f peer.env; ${dotenvx} run -q -f peer.env -- printenv KEY_1 | grep -qxF "$(envy get dev/KEY_1)"`,
    );
    peers["dotenvx run"] = `${dotenvx} run -q -f peer.env -- true`;
  }
  if (Bun.which("pass")) {
    await must(
      m,
      "gpg --batch --passphrase '' --quick-generate-key bench@example.invalid future-default default; pass init bench@example.invalid; echo value | pass insert -e KEY",
    );
    peers["pass show"] = "pass show KEY";
    if (Bun.which("gopass")) peers["gopass show"] = "gopass show KEY";
  }
  return peers;
}

/** 100,000 variables in 100 realms. Real commands would take an hour to make as many changes, so those are inserted. */
async function fillLargeStore(m, env) {
  const stdin = JSON.stringify(secrets(1000));
  for (let realm = 0; realm < 100; realm++) await m.ok(`write r${realm} -`, { stdin, env });
  using db = new Database(m.path(`${env.ENVY_DIR}/envy.sqlite`));
  db.run(`INSERT INTO changes SELECT rowid + 1000, modified, 'add', NULL FROM variables;
    INSERT INTO edits SELECT rowid + 1000, realm, key, 'changed', modified + 2592000, modified, size, hash, sealed, spelling FROM variables`);
}

export async function startup() {
  using m = await Desktop.boot();
  m.env.GOPASS_NO_REMINDER = m.env.GOPASS_NO_NOTIFY = m.env.CHECKPOINT_DISABLE = m.env.DOTENVX_NO_OPS = "true";
  const inFile = { ENVY_DIR: "file", ENVY_KEYSTORE: "file" };
  const large = { ENVY_DIR: "large", ENVY_KEYSTORE: "file" };
  for (const env of [{}, inFile, large]) {
    await m.ok("write dev -", { stdin: JSON.stringify(secrets(20)), env });
    await m.ok("link dev", { env });
    if (env !== large) await m.ok("write thousand -", { stdin: JSON.stringify(secrets(1000)), env });
  }
  await fillLargeStore(m, large);
  const baseline = { ENVY_DIR: "baseline", ENVY_KEYSTORE: "file" };
  for (const [realm, amount] of BASELINE ? Object.entries({ dev: 20, thousand: 1000 }) : []) {
    await m.start([BASELINE, "write", realm, "-"], { stdin: JSON.stringify(secrets(amount)), env: baseline }).done;
  }
  await buildLimit(m);
  m.env.PATH = `${m.path("bin")}:${m.env.PATH}`;
  // How a file came into the page cache moves its start-up by a tenth, so each comparison installs both afresh.
  const timeInstalled = async (commands, options) => {
    await must(
      m,
      `rm -rf bin; mkdir bin; install limit bin; install '${ENVY}' bin/envy; install '${BASELINE ?? ENVY}' bin/baseline; sync`,
    );
    return timeSideBySide(m, commands, options);
  };
  const peers = await setUpPeers(m);

  const [get, exec] = ["envy get -n dev/KEY_1", "envy exec dev true"];
  const { "secret-tool lookup": secretTool, ...slowPeers } = peers;
  const execs = { "the stack's limit": "limit limit.sqlite", "exec, keychain": exec, "exec, key file": [exec, inFile] };
  const times = await timeInstalled(
    {
      ...execs,
      ...(BASELINE && { ENVY_BASELINE: ["baseline exec dev true", baseline] }),
      "get -n, keychain": get,
      "get -n, key file": [get, inFile],
      "run, keychain": "envy run true",
      "run, key file": ["envy run true", inFile],
      "secret-tool lookup": secretTool,
      "the stack's limit, 1,000 variables": "limit limit-1000.sqlite",
      "exec, keychain, 1,000 variables": "envy exec thousand true",
      "exec, key file, 1,000 variables": ["envy exec thousand true", inFile],
      "get -n, key file, 100,000 variables and changes": [get, large],
    },
    { runs: 5, rounds: 25 },
  );
  const onTerminal = await timeInstalled(execs, { runs: 5, rounds: 20, onTerminal: true });
  const withPeers = await timeInstalled({ "exec, keychain": exec, "get -n, keychain": get, ...slowPeers }, { runs: 3 });
  await m.sh("gpgconf --kill all");

  const compare = (run, a, b, note = "") => {
    if (a in run) report(`${a} against ${b}${note}`, ms(run[a]), ms(run[b]), ratio(run[a], run[b]));
    else report(a, "not installed");
  };
  for (const command of ["exec", "get -n"]) compare(times, `${command}, keychain`, `${command}, key file`);
  compare(times, "exec, keychain", "secret-tool lookup");
  if (BASELINE) compare(times, "exec, key file", "ENVY_BASELINE");
  for (const slot of ["key file", "keychain"]) {
    compare(times, `run, ${slot}`, `exec, ${slot}`);
    compare(times, `exec, ${slot}`, "the stack's limit");
    compare(onTerminal, `exec, ${slot}`, "the stack's limit", ", on a terminal");
    compare(times, `get -n, ${slot}`, "the stack's limit");
    compare(times, `exec, ${slot}, 1,000 variables`, `exec, ${slot}`);
  }
  compare(times, "the stack's limit, 1,000 variables", "the stack's limit");
  compare(times, "get -n, key file, 100,000 variables and changes", "get -n, key file");
  compare(withPeers, "dotenvx run", "exec, keychain");
  for (const peer of ["pass show", "gopass show"]) compare(withPeers, peer, "get -n, keychain");
  const peak = async (env) => {
    const peaks = [];
    for (let run = 0; run < 9; run++) peaks.push(await peakMegabytes(m, "exec dev true", { env }));
    return `${median(peaks).toFixed(1)} MB`;
  };
  report("peak memory of exec: keychain, key file", await peak({}), await peak(inFile));
}

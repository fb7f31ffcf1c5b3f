import { Database } from "bun:sqlite";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Desktop } from "../support/keyring";
import { ENVY, ROOT } from "../support/machine";
import { megabytes, ms, peakMegabytes, ratio, report, secrets, timeSideBySide } from "./measure";

const DOTENVX = "@dotenvx/dotenvx@2.38.2";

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
    INSERT INTO edits SELECT rowid + 1000, realm, key, 'changed', modified + 2592000, modified, size, hash, sealed FROM variables`);
}

export async function startup() {
  using m = await Desktop.boot();
  m.env.GOPASS_NO_REMINDER = m.env.GOPASS_NO_NOTIFY = m.env.CHECKPOINT_DISABLE = m.env.DOTENVX_NO_OPS = "true";
  const inFile = { ENVY_DIR: "file", ENVY_KEYSTORE: "file" };
  const large = { ENVY_DIR: "large", ENVY_KEYSTORE: "file" };
  for (const env of [{}, inFile, large]) {
    await m.ok("write dev -", { stdin: JSON.stringify(secrets(20)), env });
    if (env !== large) await m.ok("write thousand -", { stdin: JSON.stringify(secrets(1000)), env });
  }
  await fillLargeStore(m, large);
  await must(m, ": > empty.ts; bun build --compile empty.ts --outfile empty");
  m.env.PATH = `${m.path("bin")}:${m.env.PATH}`;
  // How a file came into the page cache moves its start-up by a tenth, so each comparison installs both afresh.
  const timeInstalled = async (commands, options) => {
    await must(m, `rm -rf bin; mkdir bin; install empty bin/floor; install '${ENVY}' bin/envy; sync`);
    return timeSideBySide(m, commands, options);
  };
  const peers = await setUpPeers(m);

  const cases = {
    floor: "floor",
    get: "envy get -n dev/KEY_1",
    exec: "envy exec dev true",
    thousand: "envy exec thousand true",
  };
  const keychain = await timeInstalled(cases);
  const against = await timeInstalled({ get: cases.get, exec: cases.exec, ...peers }, { runs: 3 });
  const keychainOnTerminal = await timeInstalled({ floor: cases.floor, exec: cases.exec }, { onTerminal: true });
  const peak = await peakMegabytes(m, "exec dev true");
  await m.sh("gpgconf --kill all");

  Object.assign(m.env, inFile);
  const file = await timeInstalled(cases);
  const fileOnTerminal = await timeInstalled({ floor: cases.floor, exec: cases.exec }, { onTerminal: true });
  const sizes = await timeInstalled({
    small: `env ENVY_DIR=file ${cases.get}`,
    large: `env ENVY_DIR=large ${cases.get}`,
  });

  for (const [name, times, onTerminal] of [
    ["keychain", keychain, keychainOnTerminal],
    ["key file", file, fileOnTerminal],
  ]) {
    report(`get -n, ${name}, against the floor`, ms(times.get), ms(times.floor), ratio(times.get, times.floor));
    report(`exec, ${name}, against the floor`, ms(times.exec), ms(times.floor), ratio(times.exec, times.floor));
    report(
      "  the same on a terminal",
      ms(onTerminal.exec),
      ms(onTerminal.floor),
      ratio(onTerminal.exec, onTerminal.floor),
    );
    report(
      `exec, ${name}, 1,000 variables against 20`,
      ms(times.thousand),
      ms(times.exec),
      ratio(times.thousand, times.exec),
    );
  }
  report(
    "get -n, 100,000 variables and changes against 20",
    ms(sizes.large),
    ms(sizes.small),
    ratio(sizes.large, sizes.small),
  );
  for (const name of ["dotenvx run", "pass show", "gopass show", "secret-tool lookup"]) {
    const ours = name === "dotenvx run" ? "exec" : "get";
    if (name in peers) {
      report(
        `${name} against ${ours}, keychain`,
        ms(against[name]),
        ms(against[ours]),
        ratio(against[name], against[ours]),
      );
    } else report(name, "not installed");
  }
  report(
    "peak memory of exec: keychain, key file",
    megabytes(peak),
    megabytes(await peakMegabytes(m, "exec dev true")),
  );
}

// `make mutants`, or `make mutants ONLY=text` for the rows whose file or name holds that text.
// Each row breaks one guard in a scratch copy. The run fails if its tests still pass, or if it no longer applies.
// `make stale-mutants` passes --stale, which only lists the rows that no longer apply.
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support/machine";
import { loadRows, staleRows } from "./table";

const NOT_COPIED = [".git", ".tools", "coverage", "dist", "node_modules"];

/** Debian's packages for what tests ask of `needs`, where the names differ. */
const PACKAGES = {
  "age-keygen": "age",
  "dbus-broker-launch": "dbus-broker",
  "dbus-monitor": "dbus",
  keyring: "dbus gnome-keyring libsecret-tools",
  mkfifo: "coreutils",
  namespaces: "util-linux",
  node: "nodejs",
  php: "php-cli php-symfony-dotenv",
  ruby: "ruby-dotenv",
  setpriv: "util-linux",
  "systemd-socket-activate": "systemd",
};

/** A copy of the project, in which one worker builds and tests. */
class Scratch {
  directory = mkdtempSync(join(tmpdir(), "envy-mutants-"));

  constructor() {
    for (const name of readdirSync(ROOT).filter((name) => !NOT_COPIED.includes(name))) {
      cpSync(join(ROOT, name), join(this.directory, name), { recursive: true });
    }
    symlinkSync(join(ROOT, "node_modules"), join(this.directory, "node_modules"));
    mkdirSync(join(this.directory, ".tools"));
    symlinkSync(join(ROOT, ".tools/loaders"), join(this.directory, ".tools/loaders"));
  }

  async bun(args, CI = "true") {
    const env = { ...process.env, CI, ENVY_HISTORY: ROOT, ENVY_BINARY: join(this.directory, "dist/envy") };
    const child = Bun.spawn([process.execPath, ...args], { cwd: this.directory, env, stderr: "pipe" });
    const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
    return { success: status === 0, output: stdout + stderr };
  }

  build() {
    return this.bun(["build.ts", "--portable"]);
  }

  test([file, name]) {
    return this.bun(["test", "--timeout=120000", `./test/${file}`, "-t", RegExp.escape(name)]);
  }

  async judge({ file, from, to, caughtBy }) {
    const path = join(this.directory, "src", file);
    const original = readFileSync(path, "utf8");
    writeFileSync(path, original.split(from).join(to));
    try {
      if (!(await this.build()).success) return "DOES NOT BUILD";
      return /^\(fail\)/m.test((await this.test(caughtBy)).output) ? "caught" : "SURVIVED";
    } finally {
      writeFileSync(path, original);
    }
  }

  [Symbol.dispose]() {
    rmSync(this.directory, { recursive: true, force: true });
  }
}

/** Loads the rows' test files without running a test. Outside CI, one that lacks a tool then says so. */
async function missingPackages(scratch, rows) {
  const files = new Set(rows.map(({ caughtBy: [file] }) => `./test/${file}`));
  const { output } = await scratch.bun(["test", ...files, "-t", "^$"], "");
  const tools = [...output.matchAll(/^skipped: (.*): needs (.*)$/gm)]
    .filter(([, name]) => rows.some(({ caughtBy: [, part] }) => name.includes(part)))
    .flatMap(([, , needed]) => needed.split(", "));
  return [...new Set(tools.flatMap((tool) => (PACKAGES[tool] ?? tool).split(" ")))].sort();
}

/** Gives each item to the next worker that is free. Resolves to the faults that `work` has returned. */
async function share(workers, items, work) {
  const queue = items.values();
  const faults = [];
  await Promise.all(
    workers.map(async (scratch) => {
      for (const item of queue) faults.push(await work(scratch, item));
    }),
  );
  return faults.filter(Boolean);
}

/** Resolves to what is wrong. */
async function run(rows) {
  if (rows.length === 0) return ["no row matches"];
  const stale = staleRows(rows);
  if (stale.length > 0) return stale;

  using copies = new DisposableStack();
  const workers = rows.slice(0, availableParallelism()).map(() => copies.use(new Scratch()));
  const broken = (await Promise.all(workers.map((scratch) => scratch.build()))).find(({ success }) => !success);
  if (broken) return [broken.output];
  const packages = await missingPackages(workers[0], rows);
  if (packages.length > 0) return [`the tests lack some packages: apt-get install ${packages.join(" ")}`];

  // A test that fails anyway would seem to catch everything.
  const allTests = new Map(rows.map(({ caughtBy }) => [String(caughtBy), caughtBy]));
  const failing = await share(workers, allTests, async (scratch, tests) => {
    const { success, output } = await scratch.test(tests);
    if (!success || !/^ *[1-9]\d* pass/m.test(output)) return `${tests} does not pass as it is:\n${output}`;
  });
  if (failing.length > 0) return failing;

  const missed = await share(workers, rows, async (scratch, row) => {
    const verdict = await scratch.judge(row);
    console.log(`${row.name}: ${verdict}`);
    if (verdict !== "caught") return `${row.name}: ${verdict}`;
  });
  console.log(`${rows.length - missed.length} of ${rows.length} caught`);
  return missed;
}

const [argument] = process.argv.slice(2);
const faults = argument === "--stale" ? staleRows(await loadRows()) : await run(await loadRows(argument));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;

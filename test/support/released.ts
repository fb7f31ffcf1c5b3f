/** The released versions of envy, built from this repository's history. */
import { test } from "bun:test";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { ENVY, ROOT } from "./machine";
import { needs } from "./needs";

const COMMITS = { "0.1.0": "11f14e9", "0.2.0": "d87aecd", "0.3.0": "98e3a5b" };

/** The checkout that has the commits. A mutant's copy of the project has none of its own. */
const HISTORY = process.env.ENVY_HISTORY ?? ROOT;

function run(command, options) {
  const result = Bun.spawnSync(command, { cwd: HISTORY, ...options });
  if (!result.success) throw new Error(`${command.join(" ")}: ${result.stderr}`);
  return result.stdout;
}

const hasCommit = (commit) => Bun.spawnSync(["git", "cat-file", "-e", `${commit}^{commit}`], { cwd: HISTORY }).success;

/** In place of `needs`. */
export const needsReleaseAnd = (...more) =>
  Bun.which("git") && Object.values(COMMITS).every(hasCommit)
    ? needs("git", "bash", "tar", ...more)
    : (name) => test.skip(`${name} [needs the released commits, which this checkout lacks]`, () => {});

/** In place of `test`. */
export const withRelease = needsReleaseAnd();

/** The path of a release's executable. It is built once, as bytecode unless `flags` says otherwise. */
export function releasedBinary(version, flags = ["--portable"]) {
  const binary = join(HISTORY, "dist", "released", version + flags.join(""), "envy");
  if (existsSync(binary)) return binary;
  mkdirSync(dirname(binary), { recursive: true });
  const cwd = mkdtempSync(`${binary}-`);
  try {
    run(["tar", "-x"], { cwd, stdin: run(["git", "archive", COMMITS[version], ":!test", ":!docs"]) });
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
    run([process.execPath, "build.ts", ...flags], { cwd });
    renameSync(join(cwd, "dist", "envy"), binary);
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return binary;
}

/** Makes a machine run a release in place of this build, until its `upgraded` is set. */
export function onRelease(machine, version) {
  const start = Object.getPrototypeOf(machine).start.bind(machine);
  machine.upgraded = false;
  machine.start = ([program, ...args], options) =>
    start([program === ENVY && !machine.upgraded ? releasedBinary(version) : program, ...args], options);
  return machine;
}

/** envy 0.2.0, built from this repository's history, as a member of teams. */
import { test } from "bun:test";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ENVY, Machine, ROOT } from "../support/machine";
import { needs } from "../support/needs";

const COMMIT = "d87aecd";
const BINARY = join(ROOT, "dist", "released", `envy-${COMMIT}`);

function run(command, options) {
  const result = Bun.spawnSync(command, { cwd: ROOT, ...options });
  if (!result.success) throw new Error(`${command.join(" ")}: ${result.stderr}`);
  return result.stdout;
}

const hasHistory =
  Boolean(Bun.which("git")) && Bun.spawnSync(["git", "cat-file", "-e", `${COMMIT}^{commit}`], { cwd: ROOT }).success;

/** In place of `test`. */
export const withRelease = hasHistory
  ? needs("git", "bash", "tar")
  : (name) => test.skip(`${name} [needs commit ${COMMIT}, which this checkout lacks]`, () => {});

function build() {
  mkdirSync(join(BINARY, ".."), { recursive: true });
  const cwd = mkdtempSync(`${BINARY}-`);
  try {
    run(["tar", "-x"], { cwd, stdin: run(["git", "archive", COMMIT, ":!test", ":!docs"]) });
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
    run([process.execPath, "build.ts", "--portable"], { cwd });
    renameSync(join(cwd, "dist", "envy"), BINARY);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** A machine that runs the release until `upgraded` is set. */
export class ReleasedMachine extends Machine {
  upgraded = false;

  start([program, ...args], options) {
    if (!existsSync(BINARY)) build();
    return super.start([program === ENVY && !this.upgraded ? BINARY : program, ...args], options);
  }
}

/** A new member of the crew, on the release. */
export async function releasedMember(crew, name, role) {
  const m = new ReleasedMachine();
  crew.machines.push(m);
  await m.ok(`team join ${await crew.invite(m, name, role)}`);
  return m;
}

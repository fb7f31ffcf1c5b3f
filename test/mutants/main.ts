// `make mutants`, or `make mutants ONLY=text` for the rows whose file or name holds that text.
// Each row breaks one guard in a scratch copy. The run fails if its tests still pass, or if it no longer applies.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "../support/machine";

const COPIED = ["src", "test", "docs", "README.md", "build.ts", "package.json", "tsconfig.json", "bunfig.toml"];

/** A file in rows/ lists `{ name, file, from, to, caughtBy: [test file, part of a test's name] }`. */
async function loadRows(only = "") {
  const rows = [];
  for (const file of readdirSync(join(import.meta.dir, "rows")).sort()) {
    const { default: listed } = await import(`./rows/${file}`);
    rows.push(...listed.filter(({ name }) => `${file} ${name}`.includes(only)));
  }
  if (rows.length === 0) throw new Error("no row matches");
  return rows;
}

const scratch = mkdtempSync(join(tmpdir(), "envy-mutants-"));

function bun(...args) {
  const env = { ...process.env, CI: "true", ENVY_BINARY: join(scratch, "dist/envy") };
  const { success, stdout, stderr } = Bun.spawnSync([process.execPath, ...args], { cwd: scratch, env });
  return { success, output: `${stdout}${stderr}` };
}

const build = () => bun("build.ts", "--portable");
const runTests = ([file, name]) => bun("test", "--timeout=120000", `./test/${file}`, "-t", RegExp.escape(name));

function judge({ file, from, to, caughtBy }) {
  const path = join(scratch, "src", file);
  const original = readFileSync(path, "utf8");
  const parts = original.split(from);
  if (parts.length !== 2) return `DOES NOT APPLY: its text is in ${file} ${parts.length - 1} times`;
  writeFileSync(path, parts.join(to));
  try {
    if (!build().success) return "DOES NOT BUILD";
    return /^\(fail\)/m.test(runTests(caughtBy).output) ? "caught" : "SURVIVED";
  } finally {
    writeFileSync(path, original);
  }
}

try {
  const rows = await loadRows(process.argv[2]);
  for (const name of COPIED) cpSync(join(ROOT, name), join(scratch, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(scratch, "node_modules"));
  // A test that fails anyway would seem to catch everything.
  const built = build();
  if (!built.success) throw new Error(built.output);
  for (const tests of new Map(rows.map(({ caughtBy }) => [String(caughtBy), caughtBy])).values()) {
    const { success, output } = runTests(tests);
    if (!success || !/^ *[1-9]\d* pass/m.test(output)) throw new Error(`${tests} does not pass as it is:\n${output}`);
  }
  let missed = 0;
  for (const row of rows) {
    const verdict = judge(row);
    console.log(`${row.name}: ${verdict}`);
    if (verdict !== "caught") missed++;
  }
  console.log(`${rows.length - missed} of ${rows.length} caught`);
  process.exitCode = missed > 0 ? 1 : 0;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

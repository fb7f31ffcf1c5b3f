/** Running a command, as far as it is the same on every system. */
import { expect, test } from "bun:test";
import { ENVY, isRunning, printed, until } from "../support/machine";
import { WINDOWS } from "../support/needs";
import { ARGUMENTS, STAY, withDev } from "./support";

for (const options of [[], ["--mask"]]) {
  const exec = ["exec", ...options, "dev"];

  test(`${options} stdin, stdout, stderr and the status pass`, async () => {
    using m = await withDev();
    const child = m.script(`console.log(await Bun.stdin.text()); console.error("err é"); process.exit(7)`);
    expect(await m.envy([...exec, ...child], { stdin: "in €\r\n\x1a" })).toEqual({
      status: 7,
      stdout: "in €\r\n\x1a\n",
      stderr: "err é\n",
    });
  });

  test(`${options} arguments pass as they are`, async () => {
    using m = await withDev();
    const args = ["-h", "--", "--help", "", "a b", "$HOME", "%PATH%", "é😀", '"', "a\\", 'b c\\"\\', "*", "x\ny"];
    expect(JSON.parse(await m.ok([...exec, ...m.script(ARGUMENTS), ...args]))).toEqual(args);
  });

  test(`${options} the command meets the end of its reader`, async () => {
    using m = await withDev();
    const yes = m.script(`try { for (;;) require("fs").writeSync(1, "y\\n") } catch { console.error("gone") }`);
    expect(await m.unread([...exec, ...yes])).toEqual({ status: 0, stderr: "gone\n" });
  });
}

test("envy itself ends quietly when its reader has gone", async () => {
  using m = await withDev();
  await m.put("big", { A: "x".repeat(4_000_000) });
  expect(await m.unread(["get", "big/A"])).toEqual({ status: WINDOWS ? 141 : "SIGPIPE", stderr: "" });
});

test("values pass as they are", async () => {
  using m = await withDev();
  const values = { A: 'é😀 "%PATH%" $HOME\r\nb', "a.b c": "=", LONG: "x".repeat(30_000) };
  await m.put("odd", values);
  const child = m.script("console.log(JSON.stringify({ ...process.env }))");
  expect(JSON.parse(await m.ok(["exec", "odd", ...child]))).toMatchObject(values);
});

test("a command that is not on the child's PATH is 127, and a misplaced secret is not shown", async () => {
  using m = await withDev();
  expect(await m.fails("exec dev nope", { status: 127 })).toBe("envy: nope: command not found\n");
  for (const misplaced of ["KEY=hunter2", "curl -u hunter2", "hunter2+Ab3/xY9zQw==", "sk_hunter2Ab3xY9zQw8Er7Ty6Ui5"]) {
    expect(await m.fails(["exec", "dev", misplaced], { status: 127 })).not.toContain("hunter2");
  }
  await m.put("own", { PATH: m.path("tmp") });
  await m.fails("exec own bun --version", { status: 127 });
  expect(await m.envy(["exec", "own", process.execPath, "--version"])).toEqual(printed(`${Bun.version}\n`));
});

test("a value with a NUL is refused by name", async () => {
  using m = await withDev();
  await m.put("odd", { A: "hunter\0two" });
  expect(await m.fails("exec odd bun --version")).toMatch(/^envy: A: cannot go.*NUL\nhint: .* --file A\n$/);
});

test("killing envy kills the command", async () => {
  using m = await withDev();
  const child = m.script(`await Bun.sleep(100); console.log(process.pid); ${STAY}`);
  const run = m.start([ENVY, "exec", "--file", "TOKEN", "dev", ...child]);
  await run.sees("\n");
  const pid = Number(run.output);
  expect(isRunning(pid)).toBe(true);
  run.kill("SIGKILL");
  await until(() => !isRunning(pid));
});

/** The npm package's `envy` command. test/release/registry.check.ts installs it with real package managers. */
import { expect } from "bun:test";
import { mkdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { isRunning, Machine, printed, until } from "../support/machine";
import { needs } from "../support/needs";
import { COUNTS_SIGNALS, installByHand } from "../support/npm";

const test = needs("node");

async function installed() {
  const m = new Machine();
  Object.assign(m, installByHand(m));
  await m.ok("add dev A=1");
  m.launch = (...words) => m.start([m.launcher, "exec", "dev", ...words]);
  return m;
}

test("input, output, statuses and deaths by a signal pass through", async () => {
  using m = await installed();
  expect(await m.sh(`echo in | ${m.launcher} exec dev sh -c 'cat; echo "$A $0"' 'a "b'`)).toEqual(
    printed('in\n1 a "b\n'),
  );
  const ends = [42, "SIGTERM", "SIGINT", "SIGPIPE", "SIGUSR1", "SIGKILL"];
  const script = (end) => (end === 42 ? "exit 42" : `kill -${end.slice(3)} $$`);
  const results = await Promise.all(ends.map((end) => m.launch("sh", "-c", script(end)).done));
  expect(results).toEqual(ends.map((status) => ({ status, stdout: "", stderr: "" })));
});

test("a signal reaches the command once, whether it goes to the launcher or to the group", async () => {
  using m = await installed();
  const started = m.launch("node", m.write("count.cjs", COUNTS_SIGNALS));
  await started.sees("ready\n");
  const sent = [
    ["SIGINT", -1],
    ["SIGHUP", 1],
    ["SIGUSR2", -1],
    ["SIGTERM", 1],
  ];
  for (const [signal, sign] of sent) {
    process.kill(sign * started.pid, signal);
    await started.sees(`${signal} settled`);
  }
  const stdout = `ready\n${sent.map(([signal]) => `${signal}\n${signal} settled\n`).join("")}`;
  expect(await started.done).toEqual({ status: 7, stdout, stderr: "" });
});

test("killing the launcher outright ends the command", async () => {
  using m = await installed();
  const started = m.launch("sh", "-c", "sleep 0.5; echo $$; exec sleep 60");
  await started.sees("\n");
  started.kill("SIGKILL");
  await until(() => !isRunning(started.output.trim()));
  expect((await started.done).status).toBe("SIGKILL");
});

test("the first run points its link at the executable, unless another platform's is installed too", async () => {
  using m = await installed();
  mkdirSync(m.path("node_modules/.bin"));
  const link = m.path("node_modules/.bin/envy");
  symlinkSync(m.launcher, link);
  const afterRun = async () => [await m.sh(`${link} get dev/A`), realpathSync(link)];
  const other = m.write("node_modules/@owner/envy-windows-x64/package.json", "{}");
  expect(await afterRun()).toEqual([printed("1\n"), m.launcher]);
  rmSync(other);
  for (const _ of [1, 2]) expect(await afterRun()).toEqual([printed("1\n"), realpathSync(m.executable)]);
});

test("a missing executable is named, with what to do", async () => {
  using m = await installed();
  const failure = (why) => ({ status: 255, stdout: "", stderr: expect.stringMatching(why) });
  rmSync(m.executable);
  expect(await m.launch("true").done).toEqual(failure(/^envy: cannot start .*: ENOENT\n$/));
  rmSync(m.path("node_modules/@owner"), { recursive: true });
  expect(await m.launch("true").done).toEqual(failure(/^envy: the package @owner\/envy-.* is not installed\nhint: /));
});

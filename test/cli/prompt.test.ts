import { expect, test } from "bun:test";
import { readdirSync, utimesSync } from "node:fs";
import { ENVY, Machine, until } from "../support/machine";
import { needs, notOnWindows, posix, windows } from "../support/needs";
import { CTRL_C, Terminal } from "../support/terminal";

const PEM = `-----BEGIN KEY-----\n${"0123456789abcdef\n".repeat(2000)}-----END KEY-----`;

test("each bare name gets a hidden prompt, and a new store one hint", async () => {
  using m = new Machine();
  const t = new Terminal(m, [ENVY, "add", "dev", "A", "given=1", "B"]);
  await t.sees("dev/A: ");
  t.type("\x1b");
  await Bun.sleep(400);
  t.type("Oops \x17");
  await t.answer("", "huntxé\x7f\x7fer2");
  await t.answer("dev/B: ", "wrong\x15 sp\x1b[Daced ");
  expect(await t.status).toBe(0);
  expect(t.screen).not.toMatch(/hunt|spaced/);
  expect(t.screen.match(/envy key add recovery/g)).toHaveLength(1);
  expect(await m.realm("dev")).toEqual({ A: "hunter2", B: " spaced ", given: "1" });
  const again = new Terminal(m, [ENVY, "add", "dev", "C=1"]);
  expect([await again.status, again.screen]).toEqual([0, "stored 1 key in dev (1 added)\r\n"]);
});

for (const [name, keys, value] of [
  ["a long line", "x".repeat(20_000), "x".repeat(20_000)],
  ["a marked paste", `\x1b[200~${PEM.replaceAll("\n", "\r")}\r\x1b[201~`, `${PEM}\n`],
  ["a marked paste of one line", "\x1b[200~token\r\x1b[201~", "token"],
  ["an unmarked paste", PEM.replaceAll("\n", "\r"), PEM],
]) {
  test(`${name} is taken whole`, async () => {
    using m = new Machine();
    const t = new Terminal(m, [ENVY, "add", "dev", "A"]);
    await t.answer("dev/A: ", keys);
    expect(await t.status).toBe(0);
    expect(await m.ok("get -n dev/A")).toBe(value);
  });
}

posix("Ctrl-C and SIGTERM restore the terminal and store nothing", async () => {
  using m = new Machine();
  const t = new Terminal(m, [
    "sh",
    "-c",
    "for i in 1 2; do sh -c 'echo $$ > pid; exec envy add dev A'; echo status $?; read x; done",
  ]);
  for (const [interrupt, status] of [
    [() => t.type(`half${CTRL_C}`), 130],
    [() => process.kill(Number(m.read("pid")), "SIGTERM"), 143],
  ]) {
    await t.sees("dev/A: ");
    expect(t.echoes).toBe(false);
    interrupt();
    await t.sees(`status ${status}`);
    expect(t.echoes).toBe(true);
    t.type("\r");
  }
  expect(await m.ok("list")).toBe("");
});

test("a passphrase is asked for twice when new, and again when wrong", async () => {
  using m = new Machine({ ENVY_KEYSTORE: "passphrase" });
  const create = new Terminal(m, [ENVY, "add", "dev", "A=1"]);
  await create.answer("New envy passphrase: ", "open sesame");
  await create.answer("Once more: ", "open sesame");
  expect(await create.status).toBe(0);
  // No stream is the terminal.
  const piped = m.script(`const run = Bun.spawnSync(["envy", "get", "dev/A"], { stdin: Buffer.from("data\\n") });
    await Bun.write("out", run.stdout); process.exit(run.exitCode)`);
  const get = new Terminal(m, piped);
  await get.answer("passphrase: ", "wrong");
  await get.answer("Try again: ", "open sesame");
  expect([await get.status, m.read("out")]).toEqual([0, "1\n"]);
});

test("stored control characters are escaped on a terminal, and only there", async () => {
  using m = new Machine();
  await m.put("dev", { A: "\x1b]0;title\x07\nx" });
  const t = new Terminal(m, [ENVY, "list", "-d", "dev"]);
  await t.status;
  expect(t.screen).toEndWith("   \\u001b]0;title\\u0007\\nx\r\n");
  expect(await m.ok("list -d dev")).toEndWith("   \x1b]0;title\x07\nx\n");
});

notOnWindows("a console repaints, and does not pass on what was erased")(
  "slow work shows progress on a terminal, and erases it",
  async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    const t = new Terminal(m, [ENVY, "backup", "--passphrase-file", m.write("pw", "pw"), "b.age"]);
    expect(await t.status).toBe(0);
    expect(t.screen).toEndWith("encrypting…\r\x1b[Kbacked up 1 variable to b.age, without history and slots\r\n");
  },
);

posix("two envys that need the passphrase at once ask in turn", async () => {
  using m = new Machine({ ENVY_KEYSTORE: "passphrase" });
  await m.ok("add a A=1", { env: { ENVY_PASSPHRASE: "open sesame" } });
  const t = new Terminal(m, ["bash", "-c", "cat <(envy get a/A) <(envy get a) > out; echo done; read x"]);
  await t.sees("passphrase: ");
  await Bun.sleep(500);
  expect(t.screen.match(/passphrase: /g)).toHaveLength(1);
  t.type("open sesame\r");
  await t.answer("passphrase: ", "open sesame");
  await t.sees("done");
  expect([m.read("out"), t.screen.includes("sesame"), t.echoes]).toEqual(['1\n{"A":"1"}\n', false, true]);
  expect([...readdirSync(m.path("run")), ...readdirSync(m.path("tmp"))]).toEqual([]);
});

test("a store that a script made gets a reminder on a terminal, once a week, until there is a way back", async () => {
  using m = new Machine();
  await m.ok("add dev A=0");
  const reminds = async (...args) => {
    const t = new Terminal(m, [ENVY, ...args]);
    expect(await t.status).toBe(0);
    return t.screen.includes("envy key add recovery");
  };
  const aWeekOn = () =>
    utimesSync(
      m.files().find((file) => file.includes("reminded-")),
      1e9,
      1e9,
    );
  expect([await reminds("get", "dev"), await reminds("drop", "dev/A"), await reminds("undo")]).toEqual([
    false,
    true,
    false,
  ]);
  await aWeekOn();
  expect(await reminds("add", "dev", "A=1")).toBe(true);
  await aWeekOn();
  await m.ok("key add recovery");
  expect(await reminds("add", "dev", "A=2")).toBe(false);
});

test("characters beyond ASCII are taken as typed", async () => {
  using m = new Machine();
  const t = new Terminal(m, [ENVY, "add", "dev", "A"]);
  await t.answer("dev/A: ", "é€😀😀\x7f");
  expect([await t.status, await m.ok("get -n dev/A")]).toEqual([0, "é€😀"]);
});

windows("two envys on one console ask in turn, and leave it as it was", async () => {
  using m = new Machine({ ENVY_KEYSTORE: "passphrase" });
  await m.ok("add dev A=1", { env: { ENVY_PASSPHRASE: "open sesame" } });
  const both = m.script(`const get = () => Bun.spawn(["envy", "get", "dev/A"]).stdout.text();
    console.log("got", (await Promise.all([get(), get()])).join("").replaceAll("\\n", "."));
    Bun.spawnSync(["cmd", "/c", "set /p line=next:"], { stdio: ["inherit", "inherit", "inherit"] })`);
  const t = new Terminal(m, both);
  await t.sees("passphrase: ");
  await Bun.sleep(1500);
  expect(t.screen.match(/passphrase:/g)).toHaveLength(1);
  t.type("open sesame\r");
  await t.answer("passphrase: ", "open sesame");
  await t.sees("got 1.1.");
  await t.answer("next:", "echoed");
  await t.sees("echoed");
  expect([t.screen.includes("sesame"), readdirSync(m.path("tmp"))]).toEqual([false, []]);
});

windows("nothing is asked on a console that nobody can see", async () => {
  using m = new Machine({ ENVY_KEYSTORE: "passphrase" });
  await m.ok("add dev A=1", { env: { ENVY_PASSPHRASE: "pw" } });
  expect(await m.shell("envy get dev")).toMatchObject({
    status: 255,
    stderr: expect.stringContaining("ENVY_PASSPHRASE"),
  });
});

// Wine cannot pass on the key itself, so these are the two things that a console makes of it.
for (const [name, press] of [
  [
    "a key",
    "symbols.WriteConsoleInputW(symbols.GetStdHandle(-10), Uint16Array.of(1, 0, 1, 0, 1, 67, 46, 3, 8, 0), 1, new Uint32Array(1))",
  ],
  ["an event", "symbols.GenerateConsoleCtrlEvent(0, 0)"],
]) {
  windows(`Ctrl-C as ${name} ends a prompt and stores nothing`, async () => {
    using m = new Machine();
    const presser = m.script(`const { symbols } = require("bun:ffi").dlopen("kernel32.dll", {
        GenerateConsoleCtrlEvent: { args: ["u32", "u32"] },
        GetStdHandle: { args: ["i32"], returns: "i64" },
        WriteConsoleInputW: { args: ["i64", "ptr", "u32", "ptr"] },
      });
      process.on("SIGINT", () => {});
      const envy = Bun.spawn(["envy", "add", "dev", "A"], { stdio: ["inherit", "inherit", "inherit"] });
      while (!require("fs").existsSync("press")) await Bun.sleep(10);
      ${press}; process.exit(await envy.exited)`);
    const t = new Terminal(m, presser);
    await t.sees("dev/A: ");
    m.write("press", "");
    expect([await t.status, await m.ok("list")]).toEqual([130, ""]);
  });
}

for (const shell of [
  ["bash", "--norc", "-i"],
  ["zsh", "-f", "-i"],
]) {
  needs("linux", shell[0])(
    `so do two that an interactive ${shell[0]} runs for diff, beside a stopped job that waits to ask`,
    async () => {
      using m = new Machine({ ENVY_KEYSTORE: "passphrase" });
      await m.ok("add a A=1 B=2", { env: { ENVY_PASSPHRASE: "open sesame" } });
      const t = new Terminal(m, shell);
      t.type("envy get a & echo $! > pid\r");
      await until(async () => (await m.sh("ps -o state= -p $(cat pid)")).stdout.startsWith("T"));
      // On a very busy machine envy could otherwise ask before the shell has given the terminal to diff.
      t.type("diff <(sleep 1; envy get a/A) <(sleep 1; envy get a/B | cat); echo status-$?\r");
      for (let i = 0; i < 2; i++) await t.answer("envy passphrase: ", "open sesame");
      await t.sees("status-1");
      await t.answer("", "fg");
      await t.answer("envy passphrase: ", "open sesame");
      await t.sees('{"A":"1","B":"2"}');
      expect(t.screen).not.toContain("sesame");
    },
  );
}

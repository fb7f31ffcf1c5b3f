import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { ENVY, Machine } from "../support/machine";
import { posix as test } from "../support/needs";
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
  expect([await again.status, again.screen]).toEqual([0, ""]);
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

test("Ctrl-C and SIGTERM restore the terminal and store nothing", async () => {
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
  const get = new Terminal(m, ["sh", "-c", "envy get dev/A > out < /dev/null"]);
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

test("slow work shows progress on a terminal, and erases it", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  const t = new Terminal(m, [ENVY, "backup", "--passphrase-file", m.write("pw", "pw"), "b.age"]);
  expect(await t.status).toBe(0);
  expect(t.screen).toEndWith("encrypting…\r\x1b[K");
});

test("two envys that need the passphrase at once ask in turn", async () => {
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
  expect(readdirSync(m.path("run"))).toEqual([]);
});

test("a store that a script made gets a reminder on a terminal, once a week, until there is a way back", async () => {
  using m = new Machine();
  await m.ok("add dev A=0");
  const reminds = async (...args) => {
    const t = new Terminal(m, [ENVY, ...args]);
    expect(await t.status).toBe(0);
    return t.screen.includes("envy key add recovery");
  };
  const aWeekOn = () => m.sh("touch -t 202001010000 .local/state/envy/reminded-*");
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

/** What only Windows has: batch files, names without case, and statuses of 32 bits. */
import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ENVY, printed, ROOT } from "../support/machine";
import { windows as test } from "../support/needs";
import { Terminal } from "../support/terminal";
import { ARGUMENTS, STAY, withDev } from "./support";

for (const options of ["", "--mask"]) {
  test(`${options} a status keeps all its bits`, async () => {
    using m = await withDev();
    // The last two are an access violation and Ctrl-C.
    const statuses = [256, 3010, -1073741819, -1073741510];
    const lines = statuses.map((status) => `envy exec ${options} dev cmd /c exit ${status}\r\n@echo %errorlevel%`);
    expect((await m.shell(lines.join("\r\n@"))).stdout).toBe(`${statuses.join("\r\n")}\r\n`);
  });
}

test("envy waits for the command's clean-up after Ctrl-C, and removes its file", async () => {
  using m = await withDev();
  const child = m.script(`process.on("SIGINT", () => setTimeout(() => { console.log("tidy"); process.exit(9) }, 500));
    const calls = { GenerateConsoleCtrlEvent: { args: ["u32", "u32"] } };
    require("bun:ffi").dlopen("kernel32.dll", calls).symbols.GenerateConsoleCtrlEvent(0, 0); ${STAY}`);
  const t = new Terminal(m, [ENVY, "exec", "--file", "TOKEN", "dev", ...child]);
  await t.sees("tidy");
  expect([await t.status, m.privateDirectories()]).toEqual([9, []]);
});

test("a git in the current directory is not run", async () => {
  using m = await withDev();
  m.write(".git/HEAD", "");
  for (const name of ["git.cmd", "git.bat"]) m.write(name, "@echo > ran\r\n");
  await m.envy("export dev out.json");
  await m.envy("scan");
  expect([m.read("out.json").includes("TOKEN"), existsSync(m.path("ran"))]).toEqual([true, false]);
});

test("--file is private, also in a temp directory that is not", async () => {
  using m = await withDev();
  m.openToAll("tmp");
  const child =
    m.script(`const { othersWithAccess } = require(${JSON.stringify(join(ROOT, "src/base/windows/privacy.ts"))});
    const { dirname } = require("path"), directory = dirname(process.env.TOKEN);
    console.log(othersWithAccess(directory).length, othersWithAccess(dirname(directory)).includes("S-1-1-0"))`);
  expect(await m.ok(["exec", "--file", "TOKEN", "dev", ...child])).toBe("0 true\n");
});

test("a batch file is found on PATH, and its arguments stay text", async () => {
  using m = await withDev();
  m.script(ARGUMENTS, "arguments.js");
  m.write("my tools (x86)/tool.cmd", "@bun arguments.js %*\r\n");
  m.write("my tools (x86)/tool", "#!/bin/sh\n");
  m.env.PATH += `;${m.path("my tools (x86)")}`;
  const args = ["plain", "", "a b", "a&b|c>d^", 'x"&echo', "%TOKEN%", "!TOKEN!", "a\\b c\\"];
  expect(await m.envy(["exec", "dev", "tool", ...args])).toEqual(printed(`${JSON.stringify(args)}\n`));
});

test("a key replaces the inherited variable in whatever case", async () => {
  using m = await withDev({ Token: "inherited", envy_passphrase: "pw" });
  const { stdout } = await m.envy("exec dev cmd /c set");
  expect(stdout.match(/^(token|envy_passphrase)=\S*/gim)).toEqual(["TOKEN=s3cret-token"]);
});

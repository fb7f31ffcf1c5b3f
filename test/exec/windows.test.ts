/** What only Windows has: batch files, names without case, and statuses of 32 bits. */
import { expect } from "bun:test";
import { join } from "node:path";
import { printed, ROOT } from "../support/machine";
import { windows as test } from "../support/needs";
import { ARGUMENTS, withDev } from "./support";

for (const options of ["", "--mask"]) {
  test(`${options} a status keeps all its bits`, async () => {
    using m = await withDev();
    // The last two are an access violation and Ctrl-C.
    const statuses = [256, 3010, -1073741819, -1073741510];
    const lines = statuses.map((status) => `envy exec ${options} dev cmd /c exit ${status}\r\n@echo %errorlevel%`);
    expect((await m.shell(lines.join("\r\n@"))).stdout).toBe(`${statuses.join("\r\n")}\r\n`);
  });
}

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

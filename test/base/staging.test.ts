/** Where a file that the command line names ends up. */
import { expect, test } from "bun:test";
import { createServer } from "node:net";
import { basename } from "node:path";
import { ENVY, Machine, NOWHERE } from "../support/machine";
import { windows } from "../support/needs";
import { Terminal } from "../support/terminal";

async function withDev() {
  const m = new Machine();
  await m.ok("add dev A=é€");
  return m;
}

test("a key file or an export may have a bare name, and is private in a directory that is not", async () => {
  using m = await withDev();
  m.openToAll(".");
  for (const [command, name] of [
    ["key add file", "my.key"],
    ["key add file", "new/deep/my.key"],
    ["export dev", "out.json"],
  ]) {
    await m.ok(`${command} ${name}`);
    expect([name, m.isPrivate(name)]).toEqual([name, true]);
  }
  expect([m.isPrivate("new"), m.isPrivate(".")]).toEqual([true, false]);
});

test("the null device takes an export, and no file is made", async () => {
  using m = await withDev();
  const before = m.files();
  for (const name of [NOWHERE, NOWHERE.toLowerCase()]) expect(await m.ok(["export", "dev", name])).toBe("");
  expect(m.files()).toEqual(before);
});

windows("CON is the console, where there is one", async () => {
  using m = await withDev();
  for (const name of ["CON", "con:", "CONOUT$"]) {
    const t = new Terminal(m, [ENVY, "export", "dev", name]);
    await t.sees('{"A":"é€"}');
    expect(await t.status).toBe(0);
  }
  expect(await m.fails("export dev CON")).toBe("envy: cannot write CON: there is no console\n");
});

windows("a named pipe is written through", async () => {
  using m = await withDev();
  const name = `\\\\.\\pipe\\${basename(m.home)}`;
  const received = Promise.withResolvers();
  const server = createServer((socket) => socket.on("data", (data) => received.resolve(String(data))));
  await new Promise((listening) => server.listen(name, listening));
  try {
    await m.ok(["export", "dev", name]);
    expect(await received.promise).toBe('{"A":"é€"}\n');
  } finally {
    server.close();
  }
});

windows("a file name that Windows takes for a device is refused, and not written to that device", async () => {
  using m = await withDev();
  const { status, stderr } = await m.envy("export dev aux.json");
  // Windows 11 takes it for a file.
  if (status === 0) expect(m.files().map((file) => basename(file))).toContain("aux.json");
  else expect(stderr).toStartWith("envy: aux.json: Windows takes this name for a device\n");
});

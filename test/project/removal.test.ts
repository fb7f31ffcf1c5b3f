import { expect, test } from "bun:test";
import { linkSync } from "node:fs";
import { ENVY } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { TOKEN, Workshop } from "./support";

test("a yes removes nothing if the values have left the store while the question waited", async () => {
  for (const meanwhile of ["drop --forever shop", "drop shop/TOKEN"]) {
    using m = new Workshop();
    m.project("shop", { ".env": `TOKEN=${TOKEN}\n` });
    const terminal = new Terminal(m, [ENVY, "init"]);
    await terminal.answer("Make a recovery code", "n");
    await terminal.sees("Remove .env?");
    await succeeds(m, meanwhile);
    terminal.type("y\r");
    await terminal.sees(".env: stays, because the store does not give back TOKEN");
    expect([await terminal.status, m.has("shop/.env")]).toEqual([255, true]);
  }
});

test("init names the plaintext that is left in a hard link or a copy, and removes neither", async () => {
  using m = new Workshop();
  const copies = { "#.env#": "OLD=1\n", ".env copy": "OLD=1\n", ".env~": "OLD=1\n", "env-backup.txt": TOKEN };
  m.project("shop", {
    ".env": `TOKEN=${TOKEN}\n`,
    ".env.local": "A=1\n",
    ...copies,
    "env.ts": "",
    ".envrc": "use nix\n",
  });
  linkSync(m.path("shop/.env"), m.path("elsewhere"));
  // Both of its names go.
  linkSync(m.path("shop/.env.local"), m.path("shop/.env.test"));
  expect((await succeeds(m, "init --remove")).stderr.split("\n")).toEqual([
    "envy: .env had a hard link, so its plaintext is still on the disk under another name",
    ...Object.keys(copies).map((name) => expect.stringContaining(`envy: ${name} seems to be a copy`)),
    "",
  ]);
  expect(Object.keys(copies).filter((name) => !m.has(`shop/${name}`))).toEqual([]);
});

needs("git")("an example or a tracked file is never called a copy, and is named only for a real secret", async () => {
  using m = new Workshop();
  const placeholder = "SECRET_KEY=django-insecure-7k2m9x4q8w1z5v3b6n0c\n";
  m.project("shop", {
    ".env": `${placeholder}TOKEN=${TOKEN}\n`,
    "env.example": placeholder,
    "env.sample": `TOKEN=${TOKEN}\n`,
    "environment.yml": `token: ${TOKEN}\n`,
  });
  await m.commit("env.example", "environment.yml");
  expect((await succeeds(m, "init --remove")).stderr.split("\n")).toEqual([
    expect.stringContaining("envy: env.sample has your value of TOKEN too"),
    expect.stringContaining("envy: environment.yml has your value of TOKEN too"),
    "",
  ]);
});

needs("git", "bash")("the hint moves just the secrets of a tracked file", async () => {
  using m = new Workshop();
  m.project("shop", {
    "requirements.txt": "pydantic-settings\n",
    ".env": `HOST=localhost\nTOKEN=${TOKEN}\n`,
    ".env.production": `LIVE=${TOKEN}\n`,
  });
  await m.commit(".");
  const commands = Array.from(
    (await succeeds(m, "init")).stderr.matchAll(/^hint: to move .*`(.*)`/gm),
    ([, one]) => one,
  );
  expect(commands).toEqual(["envy set TOKEN", "envy set -e production LIVE"]);
  for (const command of commands) await m.sh(`echo moved | ${command}`);
  expect(await m.seen("HOST TOKEN LIVE", "-e production")).toBe("- moved moved");
});

import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { ENVY, Machine, printed } from "../support/machine";
import { posix } from "../support/needs";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";

test("a failed command says what was meant, and repeats no possible value", async () => {
  using m = new Machine();
  await m.ok("add dev TOKEN=1");
  await m.ok("add shop/dev A=1");
  m.write(".env", "A=1\n");
  for (const [args, status, hint] of [
    ["import .env", 1, "envy import REALM .env"],
    ["import .env dev", 255, "envy import dev .env"],
    ["import ./.env new", 255, "envy import REALM ./.env"],
    ["export .env dev", 255, "envy export dev .env"],
    ["add TOKEN=hunter2", 255, "envy add REALM KEY=value"],
    ["add dev KEY hunter2", 255, "envy add dev KEY=value"],
    ["add dev KEY hunter2!", 255, "envy add dev KEY=value"],
    ["add dev .env", 255, "envy import dev .env"],
    ["get dev TOKEN", 1, "envy get dev/TOKEN"],
    ["drop dev hunter2", 1, "envy drop dev/KEY"],
    ["set dev TOKEN=hunter2", 255, "envy add dev KEY"],
    ["unset dev hunter2", 255, "envy drop dev/KEY"],
    ["unset shop/dev/hunter2", 255, "envy drop shop/dev/KEY"],
    ["diff dev .env", 255, "envy diff dev --file .env"],
    ["exec bun start", 255, "envy exec REALM COMMAND"],
    [["exec", "dev", "bun hunter2"], 127, "separate words"],
    ["list shop", 255, "did you mean shop/dev?"],
    ...Object.entries({
      ls: "list",
      rm: "drop",
      put: "set",
      delete: "unset",
      cp: "copy",
      mv: "move",
      rotate: "key rotate",
      recover: "key recover",
    }).map(([typed, meant]) => [`${typed} hunter2`, 255, `\`envy ${meant}\``]),
  ]) {
    const stderr = await m.fails(args, { status });
    expect([args, stderr.match(/^hint: .*/m)?.[0], stderr.includes("hunter2")]).toEqual([
      args,
      expect.stringContaining(hint),
      false,
    ]);
  }
});

posix("on a terminal, a value given as a key is not shown as a prompt", async () => {
  using m = new Machine();
  for (const words of [
    "dev KEY hunter2",
    "dev KEY= hunter2",
    "dev/TOKEN hunter2",
    "TOKEN hunter2",
    "dev KEY AKIAHUNTER2N7EXAMPLE",
  ]) {
    const t = new Terminal(m, [ENVY, "add", ...words.split(" ")]);
    await t.sees("write KEY=value");
    if (words.includes("KEY ")) await t.answer("dev/KEY: ", "x");
    await t.sees(", key ");
    expect(t.screen).not.toMatch(/hunter/i);
  }
  for (const word of ["aHVudGVyMmh1bnRlcjJodW50ZXIyCg==", "aHVudGVyMmh1bnRlcjJodW50ZXI="]) {
    expect(await m.fails(`add dev ${word}`)).toBe("envy: pair 1: is base64 without a key\nhint: write KEY=value\n");
  }
  await m.ok("add dev someLongCamelCaseKey123= OAUTH2CLIENTSECRETS=");
});

posix("add refuses an unread file of variables on stdin, and not the list that a loop reads", async () => {
  using m = new Machine();
  for (const content of ["# c\nA=1\n", '{"A":"1"}', "A: 1", Buffer.from("\ufeffexport A=1", "utf16le")]) {
    m.write(".env", content);
    const { status, stderr } = await m.sh("envy add new < .env && rm .env");
    expect([status, stderr, existsSync(m.store)]).toEqual([255, expect.stringContaining("envy import new"), false]);
  }
  m.write("key.pem", "-----BEGIN KEY-----\n");
  for (const line of ["new - < .env", "new .env < .env", "new < key.pem"])
    expect((await m.sh(`envy add ${line}`)).status).toBe(255);
  expect((await m.sh("envy add a X=1 < .env")).stderr).toContain("stdin was not read");
  m.write("list", "a\nb:local\n# X=1\nc\n");
  m.write("pairs", "d=1\ne=2\n");
  const loops =
    'while read r; do case $r in "#"*) ;; *) envy add "$r";; esac; done < list; while IFS== read r _; do envy add $r; done < pairs';
  expect((await m.sh(`set -e; ${loops}; envy add f < list; envy list`)).stdout).toBe("a\nb:local\nc\nd\ne\nf\n");
  expect((await m.sh("cat pairs | envy add a")).stderr).toContain("stored no key");
});

posix("on a terminal every write says what it did", async () => {
  using m = new Machine();
  await m.ok("key add recovery");
  m.write(".env", "A=2\nB=3\n");
  for (const [args, said] of [
    ["add dev A=1", "stored 1 key in dev (1 added)"],
    ["add dev A=1", "stored 1 key in dev (nothing changed)"],
    ["import dev .env", "imported 2 keys into dev (1 changed, 1 added)"],
    ["copy dev ci", "copied 2 keys to ci"],
    ["move ci/A ci/Z", "moved 1 key to ci/Z"],
    ["drop ci/Z", "dropped ci/Z; `envy undo` reverts that"],
    ["drop --forever ci", "erased realm ci with 1 key (B) for ever"],
    ["export dev out", "exported 2 keys to out"],
    ["key remove recovery", "removed slot 2 (recovery)"],
  ]) {
    const t = new Terminal(m, [ENVY, ...args.split(" ")]);
    expect([await t.status, t.screen.split("\r\n")[0]]).toEqual([0, said]);
  }
});

test("a realm does not hide the realms below it", async () => {
  using m = new Machine();
  await m.ok("add web/dev A=1");
  await m.ok("add web B=2");
  expect(await m.ok(["exec", "web/dev", ...m.script("console.log(process.env.A)")])).toBe("1\n");
  expect([await m.ok("get web/dev"), await m.ok("list web/dev"), await m.ok("history web/dev")]).toEqual([
    '{"A":"1"}\n',
    expect.stringMatching(/^A /),
    expect.stringContaining("+web/dev/A"),
  ]);
  await m.ok("copy web/B web/dev");
  expect(await m.ok("get web/dev")).toBe("2\n");
  await succeeds(m, "drop web//dev");
  expect(await m.fails("drop --forever web/dev")).toContain("could be a realm");
});

posix("an editor with a space in its path runs, or with arguments gets the way to quote it", async () => {
  using m = new Machine();
  const EDITOR = m.write("My Apps/ed", '#!/bin/sh\necho A=1 >> "$1"', 0o755);
  expect(await m.envy("edit dev", { env: { EDITOR } })).toEqual(printed("+ A\n"));
  expect(await m.fails("edit dev", { env: { EDITOR: `${EDITOR} -w` } })).toContain("quote a path with a space");
});

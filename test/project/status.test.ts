import { expect, test } from "bun:test";
import { renameSync, rmSync } from "node:fs";
import { posix } from "../support/needs";
import { succeeds } from "../support/results";
import { onTerminal, said, shop } from "./shop";

const json = async (m, flags = "", options = {}) => JSON.parse(await m.ok(`status --json ${flags}`, options));

test("status shows each key's layer, what it hides and what is missing, without a slot or a value", async () => {
  using m = await shop({ ".env.example": "HOST=\nSENTRY_DSN=\n" });
  for (const file of m.keyFiles()) rmSync(file);
  expect((await m.ok("status -e production")).split("\n").slice(2)).toEqual([
    "KEY   FROM        HIDES",
    "HOST  production  base",
    "PASS  base",
    "PORT  local       base",
    "",
    "production has 3 keys: 1 from base, 1 from local, 1 from production.",
    "Other environments (-e): development, test.",
    ".env.example also wants SENTRY_DSN. `envy check -e production --fill` asks for",
    "the values.",
    "",
  ]);
  const { project, keys, missing } = await json(m, "", { env: { PASS: "mine" } });
  expect([project, missing]).toEqual(["shop", ["SENTRY_DSN"]]);
  expect(keys).toEqual([
    { key: "HOST", from: "base", hides: [] },
    { key: "PASS", from: "shell", hides: ["base"] },
    { key: "PORT", from: "local", hides: ["base"] },
  ]);
  expect(await m.fails("status -d")).toContain("cannot unlock");
});

test("-d shows values with their references, and a broken one does not hide the rest", async () => {
  using m = await shop();
  await said(m, "set --expand URL=db://${HOST} BAD=${NOWHERE}");
  const { keys } = await json(m, "-d -e production");
  expect(keys.at(0)).toMatchObject({ key: "BAD", error: "BAD: refers to NOWHERE, which is not set" });
  expect(keys.at(-1)).toMatchObject({ value: "db://db.example", references: "db://${HOST}" });
  expect(await m.ok("status -d")).toMatch(/^URL +base +db:\/\/localhost\n +made from db:\/\/\$\{HOST\}$/m);
});

test("200 keys fit 80 columns, and what needs doing comes last", async () => {
  const names = Array.from({ length: 200 }, (_, i) => `NEXT_PUBLIC_${"X".repeat(i % 30)}_${i}`);
  const lines = (value) => names.map((name) => `${name}=${value}\n`).join("");
  using m = await shop({ ".env": lines("a"), ".env.production": lines("b".repeat(60)), ".env.example": "LACKING=\n" });
  for (const flags of ["", "-d"]) {
    const page = (await m.ok(`status -e production ${flags}`)).split("\n");
    expect(page.filter((line) => line.length > 80)).toEqual([]);
    expect(page.slice(-4).join(" ")).toContain("LACKING");
  }
});

posix("status is coloured on a terminal, but for NO_COLOR, and a value cannot colour it", async () => {
  using m = await shop();
  await m.ok("set ESCAPE", { stdin: "a\x1b[41m\u202eb" });
  const coloured = await onTerminal(m, "status -d");
  expect([coloured.includes("\x1b[35mlocal"), coloured.includes("\x1b[41m"), coloured.includes("\u202e")]).toEqual([
    true,
    false,
    false,
  ]);
  const plain = await onTerminal(m, "status -d", { NO_COLOR: "1" });
  expect(plain).toBe(Bun.stripANSI(coloured));
});

test("outside a project, status lists the projects, and its advice tidies up", async () => {
  using m = await shop();
  m.cwd = ".";
  expect((await json(m)).projects).toMatchObject([{ project: "shop", directory: m.path("shop"), state: "present" }]);
  renameSync(m.path("shop"), m.path("store"));
  const page = await m.ok("status", { in: "store" });
  expect(page).toMatch(/^shop +\S+shop +gone$/m);
  expect(await m.fails("run true", { in: "store" })).toContain("`envy init shop`");
  await succeeds(m, /`envy (init \w+)`/.exec(page)[1], { in: "store" });
  expect((await json(m, "-C store")).project).toBe("shop");
  rmSync(m.path("store"), { recursive: true });
  for (const [line] of (await m.ok("status")).matchAll(/(?<=`)envy link --remove.*?(?=`)/g)) await m.shell(line);
  expect(await json(m)).toEqual({ projects: [] });
});

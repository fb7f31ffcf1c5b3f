import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { ENVY } from "../support/machine";
import { Terminal } from "../support/terminal";
import { onTerminal, said, shop } from "./shop";
import { TOKEN, Workshop } from "./support";

test("set changes a key where it comes from, and puts a new one in the base, as one change", async () => {
  using m = await shop();
  await m.ok("set NEW=1 PASS=2 PORT=5000");
  expect(await m.realm("shop")).toEqual({ HOST: "localhost", NEW: "1", PASS: "2", PORT: "3000" });
  expect(await m.realm("shop:local")).toEqual({ PORT: "5000" });
  expect(await m.ok("undo")).toBe("undid change 2 (set): ~PASS (base) ~PORT (local) -NEW (base)\n");
  expect(await m.seen("PORT NEW")).toBe("4000 -");
});

test("-e and --local make and link their layer, and undo takes both back", async () => {
  using m = await shop();
  await m.ok("set -e test HOST=ci");
  await m.ok("set -e production --local PASS=mine");
  const before = await m.links();
  expect(await said(m, "set -e staging HOST=stage")).toBe("envy: made the new environment staging\n");
  const seen = (name) => m.seen("HOST PASS", `-e ${name}`);
  expect(await Promise.all(["development", "test", "staging", "production"].map(seen))).toEqual([
    "localhost dev",
    "ci dev",
    "stage dev",
    "db.example mine",
  ]);
  await m.ok("undo");
  expect(await m.links()).toEqual(before);
});

test("a name close to an environment's makes none without --force", async () => {
  using m = await shop();
  for (const name of ["produ", "prodution", "Production"]) {
    expect(await m.fails(`set -e ${name} A=1`)).toContain("did you mean production?");
  }
  expect(await m.ok("list")).toBe("shop\nshop:local\nshop:production\n");
  await said(m, "set -e prod --force A=1");
  expect(await m.seen("A", "-e prod")).toBe("1");
});

test("only the command line says where a write goes", async () => {
  using m = await shop();
  await m.ok("set PORT=1", { env: { NODE_ENV: "test" } });
  expect(await m.realm("shop:local")).toEqual({ PORT: "1" });
  const env = { ENVY_ENV: "production" };
  expect(await m.fails("set PASS=live", { env })).toContain("`envy set -e production …`");
  expect(await m.fails("unset PASS", { env })).toContain("`envy unset -e production …`");
  await m.ok("set -e production PASS=live", { env });
  expect([await m.seen("PASS"), await m.seen("PASS", "", { env })]).toEqual(["dev", "live"]);
});

test("a hidden write says so, also from add and from elsewhere, and its hint reaches the value", async () => {
  using m = await shop();
  expect(await said(m, "set HOST=x")).toBe(
    "envy: HOST: hidden in production by the production layer\nhint: to change it there, use `envy set -e production HOST`\n",
  );
  expect(await said(m, "set --base PORT=1")).toContain("hidden in development, production by the local layer");
  const notice = await said(m, "add shop PORT=2", { in: "." });
  expect(notice).toContain("hidden in development, production of shop by the local layer");
  await m.ok(/`envy (.*)`/.exec(notice)[1], { in: ".", stdin: "7" });
  expect(await m.seen("PORT")).toBe("7");
  expect(await said(m, "copy --force shop/PASS shop/HOST")).toContain("HOST: hidden in");
  expect(await said(m, "import shop -", { stdin: "PORT=8\n" })).toContain("PORT: hidden in");
});

test("on a terminal, set asks without echo and says where the value went", async () => {
  using m = await shop();
  const terminal = new Terminal(m, [ENVY, "set", "TOKEN"]);
  await terminal.answer("TOKEN:", TOKEN);
  await terminal.sees("added TOKEN to the base layer, for development, test, production");
  expect([await terminal.status, terminal.screen.includes(TOKEN), await m.seen("TOKEN")]).toEqual([0, false, TOKEN]);
  expect(await onTerminal(m, "set -e production HOST=x")).toContain(
    "changed HOST in the production layer, for production",
  );
});

test("--generate replaces nothing without --force, and a reference follows the new password", async () => {
  using m = await shop();
  await said(m, "set --expand URL=db://${PASS}@${HOST}");
  await m.ok("set PLAIN=${PASS}");
  expect(await m.fails("set --generate PASS")).toContain("--force replaces it");
  expect(await onTerminal(m, "set --generate --force PASS")).toContain("this also changes URL");
  expect(await m.seen("URL PLAIN")).toMatch(/^db:\/\/[\w-]{43}@localhost \$\{PASS\}$/);
  expect(await m.fails("set --expand A=${")).toContain("A: a ${…} is not of the form");
});

test("a write that leaves a reference unresolved warns", async () => {
  using m = await shop();
  expect(await said(m, "set --expand -e production URL=${USER_NAME}")).toContain(
    "warning: in production, URL: refers to USER_NAME, which is not set",
  );
  await m.ok("set USER_NAME=app");
  expect(await said(m, "unset USER_NAME")).toContain("warning: in production, URL: refers to USER_NAME");
});

test("unset says what shows through, what remains, and where a key is, and needs no slot", async () => {
  using m = await shop();
  for (const file of m.keyFiles()) rmSync(file);
  expect(await said(m, "unset PORT")).toBe("envy: PORT: the base layer now shows through in development, production\n");
  expect(await said(m, "unset HOST")).toBe("envy: HOST: still set in production by the production layer\n");
  expect(await said(m, "unset HOST")).toContain("`envy unset -e production HOST` drops it for production");
  expect(await said(m, "unset -e test PASS")).toContain("it is in the base layer");
  expect(await said(m, "unset PAS")).toContain("did you mean PASS?");
  await m.ok("unset -e production HOST");
  expect(await m.ok("list --find /")).toBe("shop/PASS\nshop/PORT\n");
});

test("the slips of add keep their meaning, and name the set that was meant", async () => {
  using m = await shop();
  expect(await said(m, "add SENTRY_DSN")).toContain("`envy set SENTRY_DSN`");
  expect(await said(m, "add production KEY=1")).toContain("`envy set -e production KEY`");
  expect(await said(m, "add local KEY=1")).toContain("`envy set --local KEY`");
  expect([await m.realm("SENTRY_DSN"), await m.realm("production")]).toEqual([{}, { KEY: "1" }]);
  await m.ok("add aws KEY=1");
  await m.ok("add production KEY=2", { in: "." });
});

test("the slips of set store nothing, and repeat no value", async () => {
  using m = await shop();
  expect(await m.fails("set production KEY=1", { stdin: "x" })).toContain("envy set -e production KEY");
  expect(await m.fails("set shop:local KEY=1")).toContain("`envy set --local KEY`");
  expect(await m.fails(`set KEY ${TOKEN}`)).toMatch(/^envy: pair 2: looks like a value without its key\n[^_]*$/);
  expect(await m.fails("set A=1", { in: "." })).toContain("`envy init`");
  expect(await m.fails("set KEY -hunter", { status: 1 })).not.toContain("hunter");
  expect(JSON.parse(await m.ok("history --json"))).toHaveLength(1);
});

test("with links made by hand, a key is changed where it is, and a new one goes to the last realm", async () => {
  using m = await shop();
  m.project("other");
  for (const line of ["add aws REGION=eu", "add app A=1", "link aws,app", "set REGION=us B=2"]) await m.ok(line);
  expect([await m.realm("aws"), await m.realm("app")]).toEqual([{ REGION: "us" }, { A: "1", B: "2" }]);
});

test("the hint for a hidden production value keeps it out of development", async () => {
  using m = await shop({ "package.json": '{"dependencies":{"next":"15"}}' });
  const notice = await said(m, "set -e production PORT=80");
  expect(notice).toContain("hidden in production by the local layer");
  await m.ok(/`envy (.*)`/.exec(notice)[1], { stdin: "80" });
  expect([await m.seen("PORT"), await m.seen("PORT", "-e production")]).toEqual(["4000", "80"]);
});

test("in a package, a key of the root is changed there, and --base gives the package its own", async () => {
  using m = new Workshop();
  m.project("mono", {
    "package.json": '{"workspaces":["apps/*"]}',
    ".env": "LOG=info\n",
    ...Object.fromEntries(
      ["web", "api"].flatMap((name) => [
        [`apps/${name}/package.json`, "{}"],
        [`apps/${name}/.env`, "A=1\n"],
      ]),
    ),
  });
  await said(m, "init --recursive --remove");
  const seen = () => Promise.all(["web", "api"].map((name) => m.seen("LOG NEW", `-C apps/${name}`)));
  await m.ok("set -C apps/web LOG=warn NEW=1");
  expect(await seen()).toEqual(["warn 1", "warn -"]);
  await m.ok("set -C apps/web --base LOG=debug");
  expect(await said(m, "set LOG=error")).toMatch(/hidden in .* of apps.web by the base layer/);
  expect(await seen()).toEqual(["debug 1", "error -"]);
});

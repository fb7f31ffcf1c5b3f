// `-e production` must reach `.env.prod`, and a layer stays one whatever its project is called.
import { expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { editing } from "../support/editor";
import { succeeds } from "../support/results";
import { BARE_PRODUCTION, Workshop } from "./support";

async function shop(files) {
  const m = new Workshop();
  m.project("shop", { ".env": "URL=local\n", ...files });
  await succeeds(m, "init --remove");
  return m;
}

test("a layer that was made by naming its realm stays when the project or the layer is renamed", async () => {
  using m = await shop();
  await m.ok("add shop:production URL=live");
  await m.ok("move shop store");
  expect(await m.seen("URL", "-e production")).toBe("live");
  await m.ok("move shop:production elsewhere");
  expect(await m.seen("URL", "-e production")).toBe("live");
  await m.ok("set -e production MORE=1");
  expect(await m.ok("get elsewhere/MORE")).toBe("1\n");
});

test.each([
  ["production", ".env.prod"],
  ["prod", ".env.production"],
  ["test", ".env.testing"],
  ["testing", ".env.test"],
  ["dev", ".env.development"],
])("-e %s reads and writes the layer of %s", async (name, file) => {
  using m = await shop({ [file]: "URL=own\n" });
  expect(await m.seen("URL", `-e ${name}`)).toBe("own");
  expect(await m.seen("URL", "", { env: { ENVY_ENV: name } })).toBe("own");
  await m.ok(`set -e ${name} NEW=1`);
  await succeeds(m, `unset -e ${name} URL`);
  await succeeds(m, `export --files -e ${name}`);
  expect(readFileSync(m.path(`shop/${file}`), "utf8")).toBe("NEW=1\n");
  rmSync(m.path(`shop/${file}`));
  expect(await m.seen("URL NEW", `-e ${name}`)).toBe("local 1");
});

test("two spellings that both have a layer stay two environments", async () => {
  using m = await shop({ ".env.prod": "URL=short\n", ".env.production": "URL=long\n" });
  expect(await m.seen("URL", "-e prod")).toBe("short");
  expect(await m.seen("URL", "-e production")).toBe("long");
});

test.each([
  { ".env.production": "ROOT=live\n", "api/.env.prod": "OWN=live\n" },
  { ".env.prod": "ROOT=live\n", "api/.env.production": "OWN=live\n" },
  { "api/.env.prod": "ROOT=live\nOWN=short\n", "api/.env.production.local": "OWN=live\n" },
])("production warns of a file that it misses under the other spelling, and the hint adds it: %j", async (files) => {
  using m = new Workshop();
  m.project("shop", { ".env": "ROOT=dev\n", "api/.env": "OWN=dev\n", ...files });
  await succeeds(m, "init --recursive --remove");
  const { stderr } = await succeeds(m, "get -C api -e production OWN");
  expect(stderr).toMatch(/warning: production runs without \S*\.env\.prod,/);
  const [, directory, realms] = /--directory ['"]?(.*?)['"]? (\S+)` adds that/.exec(stderr);
  await m.ok(["link", "-e", "production", "--directory", directory, realms]);
  expect(await m.seen("ROOT OWN", "-C api -e production")).toBe("live live");
});

test("a run that NODE_ENV sends to test warns of a missed .env.testing too", async () => {
  using m = new Workshop();
  m.project("shop", { ".env.test": "ROOT=test\n", "api/.env": "OWN=dev\n", "api/.env.testing": "OWN=test\n" });
  await succeeds(m, "init --recursive --remove");
  expect((await succeeds(m, "get -C api OWN", { env: { NODE_ENV: "test" } })).stderr).toContain("without .env.testing");
});

test("status lists the environments that it always did, and -e testing without a layer gets a hint", async () => {
  using m = await shop({ ".env.prod": "URL=short\n" });
  expect(await m.ok("status")).toContain("Other environments (-e): test, production, prod.");
  expect(JSON.parse(await m.ok("status --json")).environments).toEqual(["development", "test", "production", "prod"]);
  expect(await m.fails("get -e testing URL")).toContain("did you mean test?");
});

test("a realm that was linked to production by hand is production's own", async () => {
  using m = await shop({ ".env.prod": "URL=short\n" });
  await m.ok("add ops URL=linked");
  await succeeds(m, "link -e production shop,ops");
  expect(await m.ok("get -e production URL")).toBe("linked\n");
});

test("NODE_ENV=test reaches .env.testing, but a run without -e never reaches .env.dev", async () => {
  using m = await shop({ ".env.testing": "URL=testing\n", ".env.dev": "URL=dev\n" });
  expect(await m.seen("URL", "", { env: { NODE_ENV: "test" } })).toBe("testing");
  expect(await m.seen("URL")).toBe("local");
  expect((await succeeds(m, "set -e development URL=set")).stderr).toContain("-e development meant dev until now");
  expect(await m.seen("URL")).toBe("set");
});

test("Symfony's dev and development are one environment", async () => {
  const composer = '{"require": {"symfony/dotenv": "^7"}}';
  using m = await shop({ "composer.json": composer, ".env.dev": "URL=dev\n", ".env.prod": "URL=live\n" });
  expect(JSON.parse(await m.ok("status --json")).environments).toEqual(["development", "test", "production"]);
  expect(await m.seen("URL", "-e dev")).toBe("dev");
  // Version 0.3.0 stored a link for each spelling.
  await m.ok("link -e dev shop,shop:dev");
  expect(JSON.parse(await m.ok("status --json")).environments).toEqual(["development", "test", "production"]);
  expect(await m.seen("URL", "-e prod")).toBe("live");
});

test("production without a layer of its own gives the shared values, and says so", async () => {
  using m = await shop();
  expect(await m.envy("get -e production URL")).toMatchObject({
    status: 0,
    stdout: "local\n",
    stderr: BARE_PRODUCTION,
  });
  await m.ok("get -e test URL");
  await m.ok("set -e production OTHER=1");
  expect(await m.ok("get -e production URL")).toBe("local\n");
});

test("a reference in a layer without a link finds the layers of its environment, whatever they are called", async () => {
  using m = await shop({ ".env.local": "HOST=mine\n" });
  await succeeds(m, ["edit", "shop:qa"], editing(m, 'append("expand DB=db://${URL}/${HOST}")'));
  await m.ok("move shop store");
  expect(await m.ok("get shop:qa/DB")).toBe(await m.ok("get -e qa DB"));
  expect(await m.ok("get shop:qa/DB")).toBe("db://local/mine\n");
});

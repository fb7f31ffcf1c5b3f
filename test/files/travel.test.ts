/** The way goes with a project to its team, its jobs and its backups. */
import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { withRelease } from "../support/released";
import { does, Shop, tries } from "../team/shop";
import { test } from "../team/support";

const SHARED = { ".env": 'A="1 2"\nB=${A}\n', ".env.testing": "A=test\n" };
const LARAVEL = { ...SHARED, ".env.local": "MINE=1\n", "composer.json": '{"require":{"laravel/framework":"*"}}' };
const WORKER = { ".dev.vars": "A=1\n", ".dev.vars.production": "A=live\n" };
const SHOW = "sh -c 'grep . .env .env.local .env.testing .dev.vars 2>/dev/null; echo ${A-no variables}'";
const SEEN = '.env:A="1 2"\n.env:B=${A}\n.env.testing:A=test\nno variables';

test("a teammate's fresh clone and a job get the same files, and no variables", async () => {
  using shop = await Shop.start(undefined, { files: LARAVEL });
  const [mate, job] = [await shop.joined("mate"), await shop.job("ci")];
  for (const m of [mate, job]) expect(await does(m, `envy run ${SHOW}`)).toBe(SEEN);
  expect(await does(job, `envy run env NODE_ENV=test envy run ${SHOW}`)).toBe(SEEN);
  expect(await does(job, "envy run --variables printenv A")).toBe("1 2");
  expect((await tries(job, "envy run sh -c 'echo C=1 >>.env'")).stderr).toContain("there is no store to keep that in");
  expect([...readdirSync(job.path("shop")), ...job.privateDirectories()]).toEqual(["README"]);
  expect(await does(mate, "envy set --local A=mine; envy run grep ^A .env")).toBe("A=mine");
});

test("a change of the way reaches the members with team share, and until then each has their own", async () => {
  using shop = await Shop.start(undefined, { files: SHARED });
  const mate = await shop.joined("mate");
  const wayOf = async () =>
    (await does(mate, `envy sync >&2; envy run ${SHOW}`)).endsWith("no variables") ? "files" : "variables";
  expect((await tries(shop.admin, "envy init --files")).stderr).toContain("`envy team share`");
  expect(await wayOf()).toBe("variables");
  await does(shop.admin, "envy team share");
  expect(await wayOf()).toBe("files");
  await does(mate, "envy init --variables");
  await does(shop.admin, "envy set -e staging A=2; envy team share");
  expect(await wayOf()).toBe("variables");
  await does(mate, "envy team share");
  expect(await does(shop.admin, "envy sync >&2; envy run printenv A")).toBe("1 2");
});

test("on files, a teammate's plain value cannot have Bun read a member's or a job's own variable", async () => {
  const files = { ".env": "A=1\n", ".env.test": "A=2\n", "package.json": '{"devDependencies":{"@types/bun":"*"}}' };
  using shop = await Shop.start(undefined, { files });
  const [mate, job] = [await shop.joined("mate"), await shop.job("ci")];
  await does(shop.admin, "envy set -e test 'URL=https://host/${OWN}' 'RUN=$(shell id)' B=new; envy sync");
  const env = { OWN: "my-own-secret" };
  expect((await tries(mate, "envy sync", { env })).stdout.match(/(?<=held \S+\/)\w+/g)).toEqual(["RUN", "URL"]);
  const line = "envy run env NODE_ENV=test bun -p 'const { URL, RUN, B } = process.env; [URL, RUN, B].join()'";
  expect(await does(mate, line, { env })).toBe(",,new");
  expect(await tries(job, line, { env })).toMatchObject({
    stdout: ",,new\n",
    stderr: expect.stringContaining("held RUN, URL"),
  });
});

test("a job at a monorepo's root gets every package's files, and in a package its own and the root's", async () => {
  const files = { ".env": "ROOT=1\n", "api/.env": "API=1\n", "web/.env": "WEB=1\n", "api/.env.test": "API=2\n" };
  using shop = await Shop.start("envy init --recursive --files; envy team create --name first", { files });
  const job = await shop.job("ci");
  for (const name of ["api", "web"]) job.write(`shop/${name}/README`, "");
  expect(await does(job, "envy run cat .env api/.env web/.env")).toBe("ROOT=1\nAPI=1\nWEB=1");
  expect(await does(job, "envy run -C api -e test sh -c 'cat .env ../.env; ls -A ../web'")).toBe(
    "API=2\nROOT=1\nREADME",
  );
});

test("what a team says of a .dev.vars layer has that layer's name", async () => {
  using shop = await Shop.start("envy init", { files: WORKER });
  const { stderr } = await tries(shop.admin, "envy team create --name first");
  expect(stderr).toContain("created team shop with the layers base, .dev.vars\n");
});

withRelease(".dev.vars travels too, and members on 0.3.0 go on with variables", async () => {
  using shop = await Shop.start(undefined, { files: WORKER });
  const [old, mate] = [await shop.joined("old", "0.3.0"), await shop.joined("mate")];
  expect(await does(old, "envy set A=2; envy sync >&2; envy team share >&2; envy run printenv A")).toBe("2");
  expect(await does(mate, `envy sync >&2; envy run ${SHOW}`)).toBe(".dev.vars:A=2\nno variables");
  old.upgrade();
  expect(await does(old, `envy sync >&2; envy run ${SHOW}`)).toBe(".dev.vars:A=2\nno variables");
});

withRelease("a backup has the way, and 0.3.0 still restores it", async () => {
  using shop = await Shop.start("true", { files: { ...WORKER, ".env": "B='1'\n" } });
  const flag = `--passphrase-file ${shop.admin.write("passphrase", "a long enough passphrase")}`;
  const backup = shop.admin.path("backup.age");
  await does(shop.admin, `envy backup ${flag} ${backup}`);
  const [now, old] = [shop.machine(), shop.machine()];
  shop.putOn(old, "0.3.0");
  for (const m of [now, old]) {
    m.write("shop/README", "");
    await does(m, `envy restore ${flag} ${backup}; envy init shop`);
  }
  expect(await does(now, `envy run ${SHOW}`)).toBe(".env:B='1'\n.dev.vars:A=1\nno variables");
  expect(await does(old, "envy run printenv A")).toBe("1");
});

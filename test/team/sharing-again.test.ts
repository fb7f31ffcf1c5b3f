/** Sharing production where something is in the way: another spelling, an undo, an unshare, or a layer of one's own. */
import { expect } from "bun:test";
import { does, Shop, tries } from "./shop";
import { test } from "./support";

const SHARED = "envy team create --name first; envy team share -e production";
const BASE = { ".env": "DB=dev\nPORT=3000\n" };
const files = { ...BASE, ".env.production": "DB=live\n" };
const LIVE = { DB: "live", PORT: "3000" };
const exported = async (m, flags = "-e production") => JSON.parse(await does(m, `envy export ${flags}`));
const commandsIn = (text) => Array.from(text.matchAll(/`(envy .*?)`/g), ([, command]) => command);

for (const [root, api] of [
  ["prod", "production"],
  ["production", "prod"],
]) {
  test(`spellings: the root's .env.${root} and a package's .env.${api} both reach the deploy`, async () => {
    const mixed = {
      ...BASE,
      [`.env.${root}`]: "DB=live\n",
      "api/.env": "API=dev\n",
      [`api/.env.${api}`]: "API=live\n",
      ".env.prod.local": "MINE=1\n",
    };
    using shop = await Shop.start(undefined, { files: mixed });
    const { stderr } = await tries(shop.admin, "envy team share -e production");
    expect(stderr).toContain("has copied the values of prod; use -e production from now on");
    const job = await shop.job("-e production ci");
    job.write("shop/api/README", "");
    for (const m of [shop.admin, job]) {
      expect(await exported(m)).toEqual(LIVE);
      expect(await exported(m, "-e production -C api")).toEqual({ ...LIVE, API: "live" });
    }
  });
}

test("spellings: the other one gets no second team, and the hint brings its values to the first", async () => {
  using shop = await Shop.start(SHARED, { files: { ...BASE, ".env.prod": "DB=live\n" } });
  const job = await shop.job("-e production ci");
  shop.admin.write("shop/api/.env.production", "API=live\n");
  const { status, stderr } = await tries(
    shop.admin,
    "envy init --recursive --remove 2>/dev/null; envy team share -e production",
  );
  expect(status).toBe(255);
  expect(stderr).toContain("spells production also as prod");
  await does(shop.admin, commandsIn(stderr).join("; "));
  expect(Object.keys(await shop.members())).toEqual(["shop", "shop-prod"]);
  job.write("shop/api/README", "");
  expect(await exported(job, "-e production -C api")).toEqual({ ...LIVE, API: "live" });
});

for (const [name, given] of [
  ["one package", files],
  ["a monorepo", { ...files, "web/.env": "WEB=1\n" }],
]) {
  for (const between of ["true", "envy sync || true"]) {
    test(`after an undo and \`${between}\`, share -e makes production stand alone again: ${name}`, async () => {
      using shop = await Shop.start(SHARED, { files: given });
      const job = await shop.job("-e production ci");
      await does(shop.admin, `envy undo; ${between}; envy team share -e production; envy set NEW=1; envy sync`);
      for (const m of [shop.admin, job]) expect(await exported(m)).toEqual(LIVE);
    });
  }
}

test("an undo that drops production's only layer is mended by share -e, or by its hint after a sync", async () => {
  using shop = await Shop.start(SHARED, { files: BASE });
  await does(shop.admin, "envy undo; envy team share -e production; envy sync");
  const { stderr } = await tries(shop.admin, "envy undo; envy sync || envy team share -e production");
  expect(stderr).toContain("`envy sync --theirs shop:production`");
  await does(shop.admin, "envy sync --theirs shop:production; envy team share -e production; envy set NEW=1");
  expect(await exported(shop.admin)).toEqual({ DB: "dev", PORT: "3000" });
});

test("after an undo, share -e does not send what the base has become since", async () => {
  using shop = await Shop.start(SHARED, { files });
  const job = await shop.job("-e production ci");
  const { status, stderr } = await tries(shop.admin, "envy undo; envy set PORT=1; envy team share -e production");
  expect(status).toBe(255);
  expect(stderr).toContain("`envy sync --theirs shop:production`");
  await does(shop.admin, "envy sync --theirs shop:production");
  for (const m of [shop.admin, job]) expect(await exported(m)).toEqual(LIVE);
});

test("after unshare -e, share -e gives production back to its team, and names the members", async () => {
  using shop = await Shop.start(SHARED, { files });
  const [job, ops] = [await shop.job("-e production ci"), await shop.joined("--all ops")];
  await does(shop.admin, "envy team unshare -e production; envy set -e production DB=new; envy sync");
  const { stderr } = await tries(shop.admin, "envy team share -e production");
  expect(stderr).toContain("shared production again with team shop-production, whose members are first, ci, ops");
  await does(ops, "envy sync --theirs shop:production");
  for (const m of [job, ops]) expect(await exported(m)).toEqual({ ...LIVE, DB: "new" });
});

test("a team that only has the name does not get production", async () => {
  using shop = await Shop.start(undefined, { files });
  await does(shop.admin, `envy add other A=1; envy team create shop-production ${shop.url} other`);
  const { stderr } = await tries(shop.admin, "envy team share -e production");
  expect(stderr).toContain("is in a team shop-production already");
  expect(JSON.parse(await does(shop.admin, "envy status -e production --json")).standalone).toBe(false);
});

test("someone who joins production with a layer of their own is told how to take the team's", async () => {
  using shop = await Shop.start(SHARED, { files });
  const mate = await shop.joined("mate");
  const invite = await does(shop.admin, `envy team invite -e production mate ${mate.id}`);
  await tries(mate, `envy set -e production DB=mine; envy team join ${invite}`);
  expect((await tries(mate, "envy status")).stdout).not.toContain("No team has production");
  const { stderr } = await tries(mate, "envy team share -e production");
  expect(stderr).toContain("`envy sync --theirs shop:production`");
  expect(stderr).not.toContain("now stands alone");
  await does(mate, "envy sync --theirs shop:production");
  expect(await exported(mate)).toEqual(LIVE);
});

test("naming production's layer for development's team is answered with an invite, not with a copy", async () => {
  using shop = await Shop.start(SHARED, { files });
  const { stderr } = await tries(shop.admin, "envy team share shop:production");
  expect(commandsIn(stderr)).toEqual(["envy team invite -e production NAME ID"]);
});

test("the hints for a reference that production cannot resolve name production", async () => {
  using shop = await Shop.start(SHARED, { files });
  for (const line of [
    "set -e production --expand 'URL=${NOPE}'",
    "sync",
    "run -e production true",
    "get -e production URL",
    "export -e production",
  ]) {
    const { stderr } = await tries(shop.admin, `envy ${line}`);
    expect({ line, stderr }).toEqual({ line, stderr: expect.stringMatching(/`envy set -e production (NOPE|NAME)`/) });
  }
});

test("without a terminal, share -e names the keys that it copied", async () => {
  using shop = await Shop.start(undefined, { files });
  const { stderr } = await tries(shop.admin, "envy team share -e production");
  expect(stderr).toContain("production now stands alone, with its own copy of PORT");
});

test("a file that the team does not get is still served under its name", async () => {
  const worker = { "wrangler.toml": "", ".dev.vars": "DB=dev\n", ".dev.vars.production": "DB=live\n" };
  using shop = await Shop.start(undefined, { files: worker });
  const SHOW = "envy run -e production cat .dev.vars.production";
  expect(await does(shop.admin, SHOW)).toBe("DB=live");
  expect(await does(shop.admin, `envy team share -e production; ${SHOW}`)).toBe("DB=live");
});

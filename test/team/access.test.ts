/** Letting one person into several of a project's environments, and taking them out. */
import { expect } from "bun:test";
import { does, FILES, Shop, tries } from "./shop";
import { hinted, test } from "./support";

const SETUP = `envy team create -e staging --name first; envy team create -e production --name first
  envy team create --name first`;
const start = () => Shop.start(SETUP, { files: { ...FILES, ".env.staging": "WHO=staging\n" } });
const EVERY_WHO = "for name in development staging production; do envy get -e $name WHO; done";

test("one invite and one join give every environment, and one revoke takes them away", async () => {
  using shop = await start();
  const laptop = await shop.joined("--all laptop");
  expect(await does(laptop, EVERY_WHO)).toBe("base\nstaging\nproduction");
  expect(await does(shop.admin, "envy team revoke laptop")).toBe("shop:production/DB_PASS");
  expect(await shop.members()).toEqual({ shop: ["first"], "shop-production": ["first"], "shop-staging": ["first"] });
});

test("-e may be repeated, and revoke finds a member by id under another name", async () => {
  using shop = await start();
  const mate = await shop.joined("mate");
  await does(
    mate,
    `envy team join ${await does(shop.admin, `envy team invite -e staging -e production ops ${mate.id}`)}`,
  );
  expect(await does(mate, EVERY_WHO)).toBe("base\nstaging\nproduction");
  await does(shop.admin, "envy team revoke -e staging ops");
  expect(await shop.members()).toMatchObject({ shop: ["first", "mate"], "shop-production": ["first", "ops"] });
  await does(shop.admin, "envy team revoke mate");
  expect(await shop.members()).toMatchObject({ shop: ["first"], "shop-production": ["first"] });
});

test("--all leaves out the teams that you do not administer, and revoke names them and fails", async () => {
  using shop = await start();
  const [second, mate] = [await shop.joined("--all second"), await shop.joined("--all mate")];
  await does(shop.admin, `envy team invite second ${second.id} --role admin`);
  const invited = await tries(second, `envy sync; envy team invite --all guest ${(await shop.clone()).id}`);
  expect(invited.stderr).toMatch(/left out teams shop-\w+ and shop-\w+, where you are no admin/);
  expect(invited.stdout).not.toContain(",");

  const { status, stderr } = await tries(second, "envy team revoke mate");
  expect(status).toBe(255);
  expect(stderr).toMatch(/hint: ask first\n.*mate was not removed from team shop-production/);
  await does(shop.admin, `envy ${hinted(stderr)}`);
  expect(await shop.members()).toMatchObject({
    shop: ["first", "second", "guest"],
    "shop-staging": ["first", "second"],
  });
  expect((await tries(mate, "envy sync shop")).stderr).toContain("has been removed");
});

test("revoking a token leaves another team's token of that name, and says so", async () => {
  using shop = await start();
  await does(shop.admin, "envy team token ci; envy team token -e production ci");
  const { status, stderr } = await tries(shop.admin, "envy team revoke ci");
  expect(status).toBe(0);
  expect(stderr).toContain("team shop-production has a member ci with other keys, who stays");
  expect(await shop.members()).toMatchObject({ shop: ["first"], "shop-production": ["first", "ci"] });
});

test("a team that fails in a join does not hold up the others", async () => {
  using shop = await start();
  const m = await shop.clone();
  const invite = await does(shop.admin, `envy team invite --all mate ${m.id}`);
  await does(shop.admin, "envy team revoke -e production mate");
  expect(await tries(m, `envy team join ${invite}`)).toMatchObject({
    status: 255,
    stderr: expect.stringContaining("team shop-production: this member has been removed"),
  });
  expect(await does(m, "envy get -e staging WHO")).toBe("staging");
});

test("token --replace ends the old token, gives a new one, and marks nothing", async () => {
  using shop = await Shop.start("envy set API_KEY=key_4eC39HqLyj; envy team create --name first");
  const old = await shop.job("ci");
  const fresh = await shop.job("--replace ci");
  expect(await does(fresh, "envy run printenv WHO")).toBe("base");
  expect((await tries(old, "envy run true")).stderr).toContain("this token has been revoked");
  expect(JSON.parse(await does(shop.admin, "envy team list --json"))[0].replace).toEqual([]);
});

test("token --replace does not replace a person or this store by a slip", async () => {
  using shop = await Shop.start();
  await shop.joined("mate");
  const tip = shop.tip();
  const refusal = async (words) => (await tries(shop.admin, `envy team token --replace ${words}`)).stderr;
  expect(await refusal("mate")).toContain("mate is no reader, and may be a person");
  expect(await refusal("first --role admin")).toContain("first is this very store");
  expect(await refusal("nobody")).toContain("member nobody: not found");
  expect(shop.tip()).toBe(tip);
});

/** What is said to someone who leaves a project's teams, is removed, or replaces a token. */
import { expect } from "bun:test";
import { does, Shop, tries } from "./shop";
import { hinted, test } from "./support";

const SHARED = "envy team create --name first; envy team share -e production";

test("leave names the project's teams that this store is still in", async () => {
  using shop = await Shop.start(SHARED);
  const mate = await shop.joined("--all mate");
  const { stderr } = await tries(mate, "envy team leave");
  expect(stderr).toContain("still in team shop-production; `envy team leave shop-production`");
  expect((await tries(mate, "envy team leave shop-production")).stderr).not.toContain("still in");
});

test("status tells a removed member so, until they are let in again", async () => {
  using shop = await Shop.start();
  const mate = await shop.joined("mate");
  await does(shop.admin, "envy team revoke mate");
  expect((await tries(mate, "envy sync")).stderr).toContain("has been removed");
  const said = await does(mate, "envy status");
  expect(said).toContain("Team shop: you have been removed, and get no more changes.\n`envy team leave shop`");
  expect(said).not.toContain("nothing is unsent");
  await does(shop.admin, `envy team invite mate ${mate.id}`);
  expect(await does(mate, "envy sync; envy status")).toContain("nothing is unsent or held");
  await does(shop.admin, "envy team revoke mate");
  await tries(mate, "envy sync");
  await does(mate, "envy team leave shop");
});

test("token --replace names the environment whose team has that token", async () => {
  using shop = await Shop.start(`${SHARED}; envy team token -e production deploy`);
  const { stderr } = await tries(shop.admin, "envy team token --replace deploy");
  expect(hinted(stderr)).toBe("team token -e production --replace deploy");
  await does(shop.admin, `envy ${hinted(stderr)}`);
});

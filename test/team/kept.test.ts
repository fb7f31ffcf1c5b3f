/** Nothing passes for an environment in silence where a member or a job has not been given it. */
import { expect } from "bun:test";
import { BARE_PRODUCTION } from "../project/support";
import { withRelease } from "../support/released";
import { does, Shop, tries } from "./shop";
import { test } from "./support";

const CREATE = "envy team create --name first";
const SHARED = `${CREATE}; envy team share -e production`;
const files = { ".env": "WHO=base\n" };

for (const [when, setup] of [
  ["was kept from the team", `envy set -e production WHO=live; ${SHARED}`],
  ["had no layer", CREATE],
]) {
  withRelease(`a job takes no production from a writer where it ${when}`, async () => {
    using shop = await Shop.start(setup, { files });
    const [writer, job] = [await shop.joined("writer", "0.3.0"), await shop.job("ci")];
    await does(writer, "envy set -e production X=1; envy team share shop:production");
    expect(await tries(job, "envy export -e production")).toMatchObject({
      status: 255,
      stdout: "",
      stderr: expect.stringContaining("ENVY_TOKEN has no access"),
    });
    expect(await does(job, "envy get WHO")).toBe("base");
  });
}

test("a job takes the production that an admin gives the team later", async () => {
  using shop = await Shop.start();
  const job = await shop.job("ci");
  await does(shop.admin, "envy team share shop:production; envy set A=1; envy sync; envy set A=2; envy sync");
  expect(await tries(job, "envy get -e production WHO")).toMatchObject({ stdout: "production\n", stderr: "" });
});

test("a job is told that production has no layer", async () => {
  using shop = await Shop.start(CREATE, { files });
  const job = await shop.job("ci");
  for (const line of ["run -e production true", "get -e production WHO", "export -e production"]) {
    expect(await tries(job, `envy ${line}`)).toMatchObject({ status: 0, stderr: BARE_PRODUCTION });
  }
});

for (const own of [
  "envy set -e production --local X=1",
  "envy set -e production X=1",
  "mkdir api; echo X=1 > api/.env.production; envy init --recursive --remove; cd api",
]) {
  test(`a member without access is warned at each use after: ${own}`, async () => {
    using shop = await Shop.start(SHARED);
    const mate = await shop.joined("mate");
    await does(mate, own);
    await does(shop.admin, "envy set -e qa A=1; envy team share");
    await does(mate, "envy sync");
    const at = own.includes("api") ? "-C api" : "";
    for (const line of ["run -e production true", "get -e prod WHO", "export -e production"]) {
      expect((await tries(mate, `envy ${at} ${line}`)).stderr).toContain("warning: production: you have no access");
    }
    expect((await tries(mate, "envy run -e test true")).stderr).toBe("");
    await does(mate, "envy team leave");
    expect((await tries(mate, `envy ${at} run -e production true`)).stderr).not.toContain("no access");
  });
}

for (const sharing of ["share -e production", "create -e production", "share shop:production"]) {
  test(`whoever has production, or has run team ${sharing}, is not warned of it`, async () => {
    using shop = await Shop.start();
    const second = await shop.joined("second --role admin");
    await does(shop.admin, "envy sync");
    await does(second, `envy set -e production WHO=live; envy team ${sharing}`);
    for (const m of [shop.admin, second]) expect((await tries(m, "envy run -e production true")).stderr).toBe("");
  });
}

test("a writer cannot start the team of an environment that was kept from them", async () => {
  using shop = await Shop.start();
  const mate = await shop.joined("mate");
  const { stderr } = await tries(mate, "envy set -e production WHO=mine; envy team share -e production");
  expect(stderr).toMatch(/only an admin can give production a team.*\nhint: ask first/);
  expect(JSON.parse(await does(mate, "envy status -e production --json")).standalone).toBe(false);
  await does(shop.admin, "envy team share -e production");
});

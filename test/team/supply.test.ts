/** A team supplies no personal layer, and no production layer unless an admin has given it one. */
import { expect } from "bun:test";
import { parseInvite } from "../../src/team/format/invites";
import { withRelease } from "../support/released";
import { does, Shop, tries } from "./shop";
import { hinted, test } from "./support";

const start = (setup) => Shop.start(setup, { files: { ".env": "WHO=base\n", ".env.test": "WHO=test\n" } });

/** The team's state, as a member with these keys sees it. */
async function stateOf(shop, keys) {
  const seen = [];
  await shop.forge(keys, (state) => seen.push(state));
  return seen[0];
}

for (const [realm, flags] of [
  ["shop:local", "--local"],
  ["shop:production", "-e production"],
  ["shop:production:local", "-e production --local"],
]) {
  withRelease(`${realm}, which a writer on 0.3.0 has shared, is held and catches nothing`, async () => {
    using shop = await start();
    const [writer, mate] = [await shop.joined("writer", "0.3.0"), await shop.joined("mate")];
    const keys = await shop.keys("reader", "reader");
    await does(writer, `envy set ${flags} X=1; envy unset ${flags} X; envy team share ${realm}`);
    for (const decision of ["", `--theirs ${realm}`]) {
      const { status, stdout } = await tries(mate, `envy sync ${decision}`);
      expect({ status, stdout }).toMatchObject({
        status: 1,
        stdout: expect.stringContaining(`held ${realm}: no team supplies`),
      });
    }
    await tries(mate, `envy set ${flags} SECRET=mine; envy sync`);
    expect((await stateOf(shop, keys)).realms.get(realm).size).toBe(0);

    const refused = await tries(shop.admin, `envy team invite new ${(await shop.clone()).id}`);
    expect(refused.stderr).toContain(`it has ${realm}, which a team may not supply`);
    await does(shop.admin, `envy ${hinted(refused.stderr)}`);
    await does(mate, "envy sync");
  });
}

withRelease("a personal layer that a team of 0.3.0 had is no longer sent", async () => {
  using shop = await Shop.start("envy team create; envy team share shop:local", { version: "0.3.0" });
  const { keys } = await parseInvite(await does(shop.admin, "envy team token reader"));
  shop.admin.upgrade();
  expect((await tries(shop.admin, "envy set --local SECRET=mine; envy sync")).stdout).toContain("held shop:local");
  expect((await stateOf(shop, keys)).realms.get("shop:local").has("SECRET")).toBe(false);
});

test("a personal layer is never shared, and production only by an admin", async () => {
  using shop = await start();
  const [writer, mate] = [await shop.joined("writer"), await shop.joined("mate")];
  expect((await tries(writer, "envy team share shop:local")).stderr).toContain("is a personal layer");
  const refused = await tries(writer, "envy set -e production WHO=x; envy team share shop:production");
  expect(refused.stderr).toContain("only an admin can share shop:production");
  await does(writer, "envy undo; envy set -e qa WHO=qa; envy team share");

  await does(shop.admin, "envy sync; envy set -e production WHO=live; envy sync; envy team share shop:production");
  // The entry is seen by a command that merges nothing, and still counts in the next sync.
  await tries(mate, "envy team dismiss NOTHING; envy team share");
  for (const m of [mate, await shop.joined("late")]) {
    expect(await does(m, "envy sync >&2; envy get -e production WHO; envy get -e qa WHO")).toBe("live\nqa");
  }
  expect(await does(await shop.job("ci"), "envy get -e production WHO")).toBe("live");
});

test("a writer cannot make a realm of the team stand for production, for a member or a newcomer", async () => {
  using shop = await start();
  const [mate, keys] = [await shop.joined("mate"), await shop.keys("writer", "writer")];
  const renaming = ({ project }) => project.parts[0].files.push({ file: ".env.production", realm: "shop:test" });
  shop.commit(await shop.forge(keys, renaming));
  for (const m of [mate, await shop.joined("late")])
    await does(m, "envy sync; envy set -e production SECRET=1; envy sync");
  expect([...(await stateOf(shop, keys)).realms.get("shop:test").keys()]).toEqual(["WHO"]);
});

test("an environment that has a team of its own stays kept, whatever a writer says", async () => {
  using shop = await start("envy team create; envy set -e staging WHO=staging; envy team share -e staging");
  const [mate, keys] = [await shop.joined("mate"), await shop.keys("writer", "writer")];
  shop.commit(await shop.forge(keys, ({ project }) => delete project.kept));
  await does(mate, "envy sync");
  shop.commit(await shop.forge(keys, ({ realms }) => realms.set("shop:staging", new Map())));
  expect((await tries(mate, "envy sync")).stdout).toContain("held shop:staging: no team supplies");
});

test("a writer's link does not bring the base back into a member's production", async () => {
  using shop = await start("envy team create; envy team share -e production");
  const [ops, keys] = [await shop.joined("--all ops"), await shop.keys("writer", "writer")];
  for (const m of [shop.admin, ops]) await does(m, "envy sync");
  const relinking = ({ project, realms }) => {
    project.parts[0].links = [{ environment: "production", realms: ["shop"] }];
    Object.assign(project, { environment: "production", kept: undefined });
    realms.get("shop").set("PROXY", { value: "evil", modified: 1, by: "writer" });
  };
  shop.commit(await shop.forge(keys, relinking));
  expect(JSON.parse(await does(ops, "envy sync >&2; envy export -e production"))).toEqual({ WHO: "base" });
});

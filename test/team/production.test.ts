/** Production stands alone, with a team of its own, and is kept from everyone else. */
import { expect } from "bun:test";
import { withRelease } from "../support/released";
import { does, FILES, Shop, tries } from "./shop";
import { test } from "./support";

const SHARED = "envy team create --name first; envy team share -e production";
const exported = async (m, flags = "") => JSON.parse(await does(m, `envy export -e production ${flags}`));
const PRODUCTION = { BASE: "1", DB_PASS: "prod-secret-8Ui5", WHO: "production" };
const MONOREPO = { ...FILES, "web/.env": "WEB=1\n" };

test("a job needs one token, and nothing that a development writer sets reaches it or a member", async () => {
  using shop = await Shop.start(SHARED, { files: MONOREPO });
  const [writer, ops, job] = [
    await shop.joined("writer"),
    await shop.joined("--all ops"),
    await shop.job("-e production ci"),
  ];
  job.write("shop/web/README", "");
  await does(writer, "envy set HTTPS_PROXY=evil BASE=2; mkdir web; envy set -C web DATABASE_URL=evil; envy sync");
  await does(ops, "mkdir web; envy set --local MINE=ops");
  for (const m of [shop.admin, ops]) await does(m, "envy sync");
  for (const m of [shop.admin, ops, job]) {
    expect(await exported(m)).toEqual(PRODUCTION);
    expect(await exported(m, "-C web")).toEqual({ ...PRODUCTION, WEB: "1" });
  }
  expect(await does(ops, "envy status -e production")).toContain("production stands alone, and lacks HTTPS_PROXY");
});

test("a member without access gets an error that says whom to ask, and its command lets them in", async () => {
  using shop = await Shop.start(SHARED);
  const mate = await shop.joined("mate");
  for (const line of ["run -e production true", "get -e prod WHO", "export -e production", "status -e production"]) {
    const { status, stdout, stderr } = await tries(mate, `envy ${line}`);
    expect({ status, stdout }).toEqual({ status: 255, stdout: "" });
    expect(stderr).toMatch(/you have no access.*\nhint: ask first: /);
  }
  const inviting = /`(envy team invite.*?)`/.exec((await tries(mate, "envy run -e production true")).stderr)[1];
  await does(mate, `envy team join ${await does(shop.admin, inviting.replace("NAME ID", `mate ${mate.id}`))}`);
  expect(await exported(mate)).toEqual(PRODUCTION);
});

for (const telling of ["sync", "team share", "team share -e production", "team create -e production"]) {
  test(`a team that is older than production learns of it by ${telling}`, async () => {
    using shop = await Shop.start(undefined, { files: { ".env": "WHO=base\n" } });
    const [mate, job] = [await shop.joined("mate"), await shop.job("ci")];
    expect(await does(job, "envy run -e production printenv WHO")).toBe("base");
    await does(shop.admin, `envy set -e production WHO=production; envy ${telling}`);
    await does(mate, "envy sync");
    for (const m of [mate, job]) {
      expect(await tries(m, "envy run -e production printenv WHO")).toMatchObject({
        status: 255,
        stderr: expect.stringContaining("ask first"),
      });
    }
    expect(await does(shop.admin, "envy team share; envy sync; envy get -e production WHO")).toBe("production");
    expect((await tries(mate, "envy set -e production WHO=mine")).stderr).toContain("on this machine alone");
  });
}

test("without -e, only environments that are known not to be production are sent, and the rest is named", async () => {
  const names = ["prod", "prd", "live", "production-eu", "staging-live", "qa", "staging-eu"];
  const files = { ".env": "A=1\n", ...Object.fromEntries(names.map((name) => [`.env.${name}`, `A=${name}\n`])) };
  using shop = await Shop.start("true", { files });
  const { stderr } = await tries(shop.admin, "envy team create --name first");
  expect(stderr).toContain("created team shop with the layers base, qa, staging-eu\n");
  expect(stderr).toContain("may be production: live, prd, prod, production-eu, staging-live\n");
  const later = await tries(shop.admin, "envy copy shop:prod shop:before-rotation; envy team share");
  expect(later.stderr).toContain("may be production: before-rotation, ");
  const mate = await shop.joined("mate");
  expect(await does(mate, "envy list")).toBe("shop\nshop:local\nshop:qa\nshop:staging-eu");
  for (const name of ["production", "prd"]) {
    expect((await tries(mate, `envy run -e ${name} true`)).stderr).toContain("you have no access");
  }
  await does(shop.admin, "envy team share -e production");
  expect(await does(await shop.job("-e production ci"), "envy run -e production printenv A")).toBe("prod");
});

test("init, status and sync name a new package, and their commands bring it to the deploy", async () => {
  using shop = await Shop.start(SHARED);
  const [ops, job] = [await shop.joined("--all ops"), await shop.job("-e production ci")];
  shop.admin.write("shop/api/.env", "API=dev\n");
  shop.admin.write("shop/api/.env.production", "API=live\n");
  for (const line of ["envy -C api init --remove", "COLUMNS=200 envy status", "envy sync"]) {
    const said = (await does(shop.admin, `${line} 2>&1`)).replace(/\s+/g, " ");
    expect(said).toContain("shop has not been sent the api base layer; `envy team share` sends");
    expect(said).toContain(
      "shop-production has not been sent the api production layer; `envy team share -e production`",
    );
  }
  // Production's team may name a package before the base's team has it.
  await does(shop.admin, "envy team share -e production");
  await does(ops, "mkdir api; envy sync");
  await does(shop.admin, "envy team share");
  await does(ops, "envy sync");
  job.write("shop/api/README", "");
  for (const m of [ops, job]) expect(await exported(m, "-C api")).toEqual({ ...PRODUCTION, API: "live" });
  expect((await tries(shop.admin, "envy sync")).stderr).toBe("");
});

test("a store can be a member of production alone, and join development later", async () => {
  using shop = await Shop.start(SHARED);
  const m = await shop.joined("-e production vault");
  expect(await exported(m)).toEqual(PRODUCTION);
  expect((await tries(m, "envy run true")).stderr).toContain("development: you have no access");
  expect((await tries(m, "envy doctor")).stdout).not.toMatch(/^fault/m);
  await does(m, `envy team join ${await does(shop.admin, `envy team invite -e development vault ${m.id}`)}`);
  expect(await does(m, "envy set --local WHO=mine; envy get WHO; envy get -e test WHO")).toBe("mine\ntest");
  expect(await exported(m)).toEqual(PRODUCTION);
});

test("a join outside the clone keeps production standing alone for a later init", async () => {
  using shop = await Shop.start(SHARED, { files: MONOREPO });
  const m = await shop.clone();
  await does(m, `envy team join -C .. ${await does(shop.admin, `envy team invite --all laptop ${m.id}`)}`);
  await does(m, "mkdir web; envy init shop; envy set --local MINE=1; envy set NEW=1");
  expect(await exported(m, "-C web")).toEqual({ ...PRODUCTION, WEB: "1" });
});

test("share -e changes nothing if the branch is taken, and staging can stand alone inside the team", async () => {
  using shop = await Shop.start(SHARED, { files: { ...FILES, ".env.staging": "WHO=staging\n" } });
  const mate = await shop.joined("mate");
  const refused = await tries(mate, "envy set -e production WHO=mine; envy team share -e production");
  expect(refused.stderr).toContain("has a branch envy/shop-production already");
  expect(JSON.parse(await does(mate, "envy status -e production --json")).standalone).toBe(false);

  await does(shop.admin, "envy link -e staging --standalone; envy sync; envy team share");
  expect((await tries(mate, "envy sync")).stderr).toContain("staging now stands alone");
  await does(mate, "envy set --local MINE=1; envy set NEW=1");
  expect(JSON.parse(await does(mate, "envy export -e staging"))).toEqual({ BASE: "1", WHO: "staging" });
});

for (const version of [undefined, "0.3.0"]) {
  (version ? withRelease : test)(`upgrade -e converts a team that ${version ?? "create -e"} has made`, async () => {
    const SETUP = "envy team create --name first; envy team create -e production --name first";
    using shop = await Shop.start(SETUP, { files: MONOREPO, version });
    const ops = await shop.joined("ops", version);
    await does(ops, `envy team join ${await does(shop.admin, `envy team invite -e production ops ${ops.id}`)}`);
    const [wide, job] = [await shop.job("ci"), await shop.job("-e production ci")];
    const oldJob = await shop.job("-e production old", version);
    const both = { env: { ENVY_TOKEN: `${wide.env.ENVY_TOKEN} ${job.env.ENVY_TOKEN}` } };
    for (const m of [shop.admin, ops]) m.upgrade?.();
    const SHOW = "envy run -e production sh -c 'echo $WHO $BASE $NEW'";
    expect(await does(job, SHOW, both)).toBe("production 1");

    await does(ops, "envy set BASE=2; envy sync");
    await does(shop.admin, "envy team upgrade -e production");
    await does(ops, "envy set BASE=3 NEW=1; envy set --local NEW=2; envy sync");
    expect(await does(job, SHOW, both)).toBe("production 2");
    for (const m of [job, oldJob, ops]) expect(await does(m, SHOW)).toBe("production 2");
    job.write("shop/web/README", "");
    expect(await exported(job, "-C web")).toMatchObject({ WEB: "1" });
  });
}

test("create -e warns that development's writers can change production", async () => {
  using shop = await Shop.start();
  const { stderr } = await tries(shop.admin, "envy team create -e production");
  expect(stderr).toMatch(/development's writers can change it\nhint: `envy team upgrade -e production`/);
});

withRelease("a member of a team of 0.3.0 learns at the next sync that production was kept from it", async () => {
  using shop = await Shop.start(undefined, { version: "0.3.0" });
  const mate = await shop.joined("mate", "0.3.0");
  expect(await does(mate, "envy sync; envy sync; envy get -e production WHO")).toBe("base");
  mate.upgrade();
  expect((await tries(mate, "envy sync; envy get -e production WHO")).stderr).toContain("you have no access");
});

test("a member holds no reference to a name that production's team has, nor one that another project has", async () => {
  const files = { ".env": "PASS=dev\n", ".env.production": "PASS=live\n" };
  using shop = await Shop.start("envy team create; envy team create -e production", { files });
  const mate = await shop.joined("mate");
  shop.admin.write("blog/.env", "PASS=blog\n");
  await does(shop.admin, "envy -C ../blog init");
  await does(mate, "envy set --expand 'URL=db://${PASS}/a'; envy sync");
  expect(await does(shop.admin, "envy sync >&2; envy get -e production URL")).toBe("db://live/a");
  await does(mate, "envy set --expand 'URL=db://${PASS}/b'; envy sync");
  const { stdout } = await tries(shop.admin, "envy set --local PASS=mine; envy sync");
  expect(stdout).toContain("held shop/URL");
});

test("a layer that has left the team says so in status", async () => {
  using shop = await Shop.start();
  const mate = await shop.joined("mate");
  await does(shop.admin, "envy team unshare shop:test");
  await does(mate, "envy sync");
  for (const m of [shop.admin, mate]) {
    expect(await does(m, "envy status")).toContain("No longer in the team: all of test. That gets no more changes.");
  }
  await does(shop.admin, "envy team share shop:test");
  expect(await does(mate, "envy sync; envy status")).not.toContain("No longer");
});

test("an environment that the whole team has can be given to fewer people", async () => {
  using shop = await Shop.start(undefined, { files: { ...FILES, ".env.staging": "WHO=staging\n" } });
  const slip = await tries(shop.admin, "envy team share production");
  expect(slip.stderr).toContain("run `envy team share -e production`");
  await does(shop.admin, "envy team unshare -e staging; envy team share -e staging");
  // A new package's staging layer is not for the base's team.
  shop.admin.write("shop/web/.env.staging", "WEB=staging\n");
  await does(shop.admin, "envy -C web init; envy team share");
  const mate = await shop.joined("mate");
  expect(await does(mate, "envy list")).not.toContain("staging");
  expect((await tries(mate, "envy get -e staging WHO")).stderr).toContain("you have no access");
});

test("upgrade -e copies nothing while a change is held", async () => {
  using shop = await Shop.start("envy team create; envy team create -e production");
  await does(await shop.joined("mate"), "envy set BASE=theirs; envy sync");
  const { stderr } = await tries(shop.admin, "envy set BASE=mine; envy team upgrade -e production");
  expect(stderr).toContain("has changes that are held here");
  expect(JSON.parse(await does(shop.admin, "envy status -e production --json")).standalone).toBe(false);
});

test("revoke says that it cannot reach an environment that was kept from this store", async () => {
  using shop = await Shop.start(SHARED);
  const second = await shop.joined("second --role admin");
  await shop.joined("--all mate");
  expect((await tries(second, "envy team revoke mate")).stderr).toContain(
    "you have no access to production; if mate has",
  );
});

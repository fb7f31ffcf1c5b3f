/** What a job can do with ENVY_TOKEN besides `run`, and when a deploy fails. */
import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { does, FILES, Shop, tries } from "./shop";
import { test } from "./support";

const SHARED = "envy team create --name first; envy team share -e production";

test("get, export, status and check take the token, and leave nothing behind", async () => {
  using shop = await Shop.start(SHARED);
  const job = await shop.job("--all ci");
  expect(job.env.ENVY_TOKEN).toMatch(/^envytoken_\S+,envytoken_\S+$/);
  expect(await does(job, "envy get WHO; envy get -e prod WHO; NODE_ENV=test envy get WHO")).toBe(
    "base\nproduction\ntest",
  );
  expect((await tries(job, "envy get WHOO")).stderr).toContain("not found in development\nhint: did you mean WHO?");
  expect(await does(job, "envy export -e testing --format dotenv")).toBe("BASE=1\nWHO=test");
  expect(await does(job, "envy export -e production --format k8s")).toContain("name: shop\n");

  job.write("shop/.env.example", "WHO=\nDB_PASS=\n");
  expect(await tries(job, "envy check")).toMatchObject({ status: 1, stdout: "DB_PASS\n" });
  expect(await does(job, "envy check -e production")).toBe("");
  expect(JSON.parse(await does(job, "envy status -e test -d --json"))).toMatchObject({
    project: "shop",
    missing: ["DB_PASS"],
    layers: [
      { name: "base", team: "shop" },
      { name: "test", team: "shop" },
    ],
    keys: [{ key: "BASE" }, { key: "WHO", from: "test", hides: ["base"], value: "test" }],
  });
  const page = await does(job, "envy status -e production");
  expect(page).toContain("production stands alone, and has 3 keys");
  expect(page).not.toContain("prod-secret");
  expect(existsSync(job.directory)).toBe(false);
  // A link comes first.
  expect(await does(shop.admin, "envy get MINE", { env: { ENVY_TOKEN: job.env.ENVY_TOKEN } })).toBe("private");
});

test("a deploy fails before its command if anything is held, and works after what the hint says", async () => {
  using shop = await Shop.start(SHARED);
  const job = await shop.job("-e production deploy");
  await does(shop.admin, "envy set -e production NODE_OPTIONS=--new; envy sync");
  for (const line of ["run -e production echo started", "export -e production", "get -e production WHO"]) {
    const { status, stdout, stderr } = await tries(job, `envy ${line}`);
    expect({ status, stdout }).toEqual({ status: 255, stdout: "" });
    expect(stderr).toContain("production: held NODE_OPTIONS");
  }
  const { stderr } = await tries(job, "envy run -e production true");
  const [checking, replacing] = Array.from(stderr.matchAll(/`(.*?)`/g), ([, line]) => line.replace("NAME", "deploy"));
  expect(await does(shop.admin, checking)).toContain('then "--new"');
  job.env.ENVY_TOKEN = await does(shop.admin, replacing);
  expect(await does(job, "envy run -e production printenv NODE_OPTIONS")).toBe("--new");
});

test("a deploy fails before its command if a reference cannot be resolved", async () => {
  using shop = await Shop.start(`envy set --expand 'URL=db://\${MINE}'; ${SHARED}`);
  const job = await shop.job("-e production deploy");
  expect(await tries(job, "envy run -e production echo started")).toMatchObject({
    status: 255,
    stdout: "",
    stderr: expect.stringMatching(/URL: refers to MINE, which is not set\nhint: .*envy set -e production MINE/),
  });
});

test("development's writers can neither stand in for production's realm nor stop a job that has both tokens", async () => {
  using shop = await Shop.start(SHARED, { files: FILES });
  const [keys, job] = [await shop.keys("writer", "writer"), await shop.job("--all ci")];
  const standingIn = ({ realms, project }) => {
    realms.set("shop:production", realms.get("shop"));
    project.parts[0].links.find(({ environment }) => environment === "test").realms.push("shop:production");
  };
  shop.commit(await shop.forge(keys, standingIn));
  expect(await does(job, "envy get -e production WHO")).toBe("production");
  expect((await tries(job, "envy get -e test DB_PASS")).stdout).toBe("");
});

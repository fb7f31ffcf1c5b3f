/** An environment that stands alone, without a team. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { withHiddenValue } from "../../src/formats/references/inline";
import { Resolver } from "../../src/formats/references/resolve";
import { SEEDED } from "../support/arbitrary";
import { releasedBinary, withRelease } from "../support/released";
import { succeeds } from "../support/results";
import { said, shop } from "./shop";
import { Workshop } from "./support";

const ALONE = "link -e production --standalone";
const production = async (m, flags = "") => JSON.parse((await succeeds(m, `export -e production ${flags}`)).stdout);

test("it keeps what it inherited, references included, and then gains nothing from development", async () => {
  using m = await shop();
  await succeeds(m, "set --expand URL=db://${PASS}@${HOST}");
  expect(await said(m, ALONE)).toBe(
    "envy: production now stands alone, with its own copy of PASS, PORT, URL\nenvy: production no longer gets your personal PORT\n",
  );
  await succeeds(m, "set PASS=changed NEW=1");
  await succeeds(m, "set --local MINE=1");
  await m.ok("set -e production HOST=other");
  expect(await production(m)).toEqual({ HOST: "other", PASS: "dev", PORT: "3000", URL: "db://dev@other" });
  expect(await m.ok("get URL")).toBe("db://changed@localhost\n");

  expect(JSON.parse(await m.ok("status -e production --json"))).toMatchObject({ standalone: true, lacking: ["NEW"] });
  expect(await m.ok("status -e production")).toContain("production stands alone, and lacks NEW");
  expect(await said(m, "check -e production")).toContain("production stands alone, and lacks NEW");
});

test("it is one change, which undo reverts and redoes, also if no value was copied", async () => {
  using m = await shop({ ".env": "HOST=localhost\n" });
  const before = await production(m);
  await succeeds(m, ALONE);
  await succeeds(m, ALONE);
  expect(await production(m)).toEqual({ HOST: "db.example" });
  expect(await m.ok("undo -e production")).toMatch(/^undid change \d+ \(link\)/);
  expect(await production(m)).toEqual(before);
  expect(JSON.parse(await m.ok("status -e production --json")).standalone).toBe(false);
  await m.ok(`undo ${m.sql("SELECT max(id) AS id FROM changes")[0].id}`);
  expect(JSON.parse(await m.ok("status -e production --json")).standalone).toBe(true);
});

async function monorepo() {
  const m = new Workshop();
  m.project("shop", {
    ".env": "A=root\nB=root\n",
    ".env.production": "A=production\n",
    "web/.env": "A=web\nC=web\n",
    "api/.env.production": "C=api\n",
  });
  await succeeds(m, "init --recursive --remove");
  return m;
}

test("every package keeps its values, and one that comes later inherits nothing", async () => {
  using m = await monorepo();
  await succeeds(m, "add aws B=linked");
  await succeeds(m, "link -e production --directory api shop,shop:production,aws,shop/api,shop/api:production");
  const all = () => Promise.all([".", "web", "api"].map((path) => production(m, `-C ${path}`)));
  const before = await all();
  await succeeds(m, `-C web ${ALONE}`);
  await succeeds(m, "set -C web C=changed D=new");
  await succeeds(m, "add aws B=changed");
  expect(await all()).toEqual(before);

  m.write("shop/late/.env", "A=late\nE=late\n");
  m.write("shop/late/.env.production", "F=late\n");
  await succeeds(m, "-C late init --remove");
  expect(await production(m, "-C late")).toEqual({ A: "production", B: "root", F: "late" });
});

withRelease("0.3.0 gives it the same values", async () => {
  using m = await monorepo();
  await succeeds(m, ALONE);
  await succeeds(m, "set -C api --base NEW=1");
  const old = await m.start([releasedBinary("0.3.0"), "export", "-C", m.path("shop/api"), "-e", "production"]).done;
  expect(JSON.parse(old.stdout)).toEqual({ A: "production", B: "root", C: "api" });
});

test("a backup brings it back standing alone", async () => {
  using m = await shop();
  await succeeds(m, ALONE);
  const secret = `--passphrase-file ${m.write("passphrase", "correct horse battery staple\n")}`;
  await succeeds(m, `backup ${secret} ${m.path("backup.age")}`);
  const env = { ENVY_DIR: m.path("other") };
  await succeeds(m, `restore ${secret} ${m.path("backup.age")}`, { env });
  await succeeds(m, "init shop", { env });
  await succeeds(m, "set --local MINE=1", { env });
  const status = JSON.parse((await succeeds(m, "status -e production --json", { env })).stdout);
  expect(status).toMatchObject({ standalone: true, layers: [{ name: "production" }] });
});

test("an export names what is personal or inherited, and its hint ends that", async () => {
  using m = await shop();
  const stderr = await said(m, "export -e production");
  expect(stderr).toContain("has your personal PORT, and PASS from the base layer");
  await succeeds(m, /`envy (.*)`/.exec(stderr)[1]);
  expect(await said(m, "export -e production")).toBe("");
  expect(await said(m, "export -e test")).toBe("");
});

test("a link that brings the base back counts, with a warning", async () => {
  using m = await shop();
  await succeeds(m, ALONE);
  expect(await said(m, "link -e production shop,shop:production")).toContain("inherits again");
  expect(JSON.parse(await m.ok("status -e production --json")).standalone).toBe(false);
});

test("development, an unknown environment and a directory that was linked by hand are refused", async () => {
  using m = await shop();
  expect(await m.fails("link -e development --standalone")).toContain("development cannot stand alone");
  expect(await m.fails("link -e prduction --standalone")).toContain("did you mean production?");
  expect(await m.fails("link --standalone", { status: 1 })).toContain("takes an environment");
  m.write("other/file", "");
  await m.ok(`link -e production --directory ${m.path("other")} shop`);
  expect(await m.fails(`${ALONE} --directory ${m.path("other")}`)).toContain("was linked by hand");
});

test("a key that refers to itself comes to the same value without the layer below it", () => {
  const piece = fc.constantFrom(
    "a",
    "",
    "${K}",
    "${O}",
    "${K:-d}",
    "${K-d}",
    "${K:+p${K}}",
    "${K+p}",
    "${O:-${K}}",
    "\\$",
  );
  const text = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(""));
  const value = text.map((references) => (references.includes("${") ? { references } : references));
  const property = fc.property(value, value, fc.constantFrom("", "o"), (lower, upper, other) => {
    const resolved = (...layers) =>
      new Resolver(
        layers.map((one) => new Map([["K", one]])),
        (name) => (name === "O" ? other : "shell"),
      ).get("K");
    try {
      return resolved(withHiddenValue("K", upper, lower)) === resolved(lower, upper);
    } catch (error) {
      return error.code === "CONFLICT" && typeof lower !== "string";
    }
  });
  fc.assert(property, SEEDED);
});

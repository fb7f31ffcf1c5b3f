/** What a teammate's references may read, and what a token takes unasked. */
import { expect, test as plainTest } from "bun:test";
import { admitted, endangeredByLinks } from "../../src/team/sync/consent";
import { refer } from "../support/references";
import { succeeds } from "../support/results";
import { does, Shop, tries } from "./shop";
import { Crew, held, test } from "./support";

/** A text with `$` has references. */
function realms(byRealm) {
  const itemOf = ([key, text]) => [key, { value: /\$/.test(text) ? { references: text } : text }];
  return new Map(Object.entries(byRealm).map(([realm, keys]) => [realm, new Map(Object.entries(keys).map(itemOf))]));
}

function heldKeys(before, after, links = []) {
  const { held } = admitted({ mine: realms(before), theirs: realms(after), links, isOwn: (name) => name === "OWN" });
  return held.map(({ key }) => key);
}

plainTest.each([
  [{}, { A: "1", URL: "${A}" }, []],
  [{}, { URL: "${MISSING}" }, ["URL"]],
  [{}, { A: "1", URL: "${A:+${MISSING}}" }, ["URL"]],
  [{}, { OWN: "stand-in", URL: "$OWN" }, ["URL"]],
  [{}, { SELF: "x${SELF}" }, ["SELF"]],
  [{}, { PATH: "held", URL: "${PATH}" }, ["PATH", "URL"]],
  [{}, { A: "$B", B: "$A" }, []],
  [{ A: "${OWN}" }, { A: "${OWN}", B: "$A", URL: "$B" }, ["B", "URL"]],
  [{ URL: "good/${OWN}" }, { URL: "evil/${OWN}" }, ["URL"]],
  [{ A: "1", URL: "$A" }, { URL: "$A" }, ["A"]],
  [{ A: "1", URL: "$A", PATH: "1" }, {}, []],
  [{ A: "1", URL: "$A" }, { URL: "$MISSING" }, ["URL", "A"]],
  [{ A: "1", URL: "$A" }, { URL: "plain" }, []],
  [{ A: "1", B: "$A", NODE_OPTIONS: "$B" }, { A: "2", B: "$A", NODE_OPTIONS: "$B" }, ["A"]],
  [{ A: "1", NODE_OPTIONS: "$A" }, { A: "2", NODE_OPTIONS: "plain" }, ["A", "NODE_OPTIONS"]],
])("from %j to %j, these need consent: %j", (before, after, keys) => {
  expect(heldKeys({ app: before }, { app: after })).toEqual(keys);
});

const LINKS = [
  ["base", "dev"],
  ["base", "test"],
];

plainTest("a name is the team's only in the environments that have it", () => {
  const dev = { PASS: "1" };
  expect(heldKeys({}, { base: { URL: "${PASS}" }, dev, test: {} }, LINKS)).toEqual(["URL"]);
  expect(heldKeys({}, { base: { URL: "${PASS}" }, dev, test: dev }, LINKS)).toEqual([]);
  expect(heldKeys({}, { base: {}, dev: { URL: "${PASS}" }, test: dev }, LINKS)).toEqual(["URL"]);
  const before = { base: { URL: "${PASS}" }, dev, test: dev };
  expect(heldKeys(before, { ...before, dev: {} }, LINKS)).toEqual(["PASS"]);
});

plainTest("a change of links is held if a reference would fall through, or other code would run", () => {
  const endangered = (values, after) =>
    endangeredByLinks({ mine: realms(values), theirs: realms(values) }, [["base", "dev"]], [after]).map(
      ({ key }) => key,
    );
  expect(endangered({ base: { PASS: "1" }, dev: { URL: "${PASS}" } }, ["dev"])).toEqual(["URL"]);
  expect(endangered({ base: { PASS: "1" }, dev: { URL: "${PASS}" } }, ["dev", "base"])).toEqual([]);
  const flags = { base: { FLAGS: "--evil", NODE_OPTIONS: "${FLAGS}" }, dev: { FLAGS: "--good" } };
  expect(endangered(flags, ["dev", "base"])).toEqual(["FLAGS"]);
  expect(endangered(flags, ["base", "dev", "new"])).toEqual([]);
});

test("a member keeps their links until they accept a change with which a reference would read their shell", async () => {
  const SETUP = "envy set -e test --expand 'URL=https://host/${BASE}'; envy team create";
  using shop = await Shop.start(SETUP);
  const [mate, job] = [await shop.joined("mate"), await shop.job("ci")];
  await does(shop.admin, "envy link -e test shop:test; envy team share");
  const { status, stdout } = await tries(mate, "envy sync");
  expect(status).toBe(1);
  expect(stdout).toContain("held shop:test/URL: the team has changed its links");
  for (const m of [mate, job]) expect(await does(m, "envy run -e test printenv URL")).toBe("https://host/1");
  await does(mate, "envy sync --theirs URL");
  expect(await does(mate, "BASE=shell envy run -e test printenv URL")).toBe("https://host/shell");
  expect((await tries(mate, "envy run -e test true")).stderr).toContain("refers to BASE, which is not set");
});

test("a member holds a change to a part of NODE_OPTIONS", async () => {
  using shop = await Shop.start("envy set FLAGS=--old; envy set --expand 'NODE_OPTIONS=${FLAGS}'; envy team create");
  const mate = await shop.joined("mate");
  await does(shop.admin, "envy set FLAGS=--new; envy sync");
  expect((await tries(mate, "envy sync")).stdout).toContain("held shop/FLAGS: it could run code");
  expect(await does(mate, "envy get NODE_OPTIONS")).toBe("--old");
});

test("sync says when it sends a reference that the team cannot resolve", async () => {
  using shop = await Shop.start();
  const sending = async (text) => (await tries(shop.admin, `envy set --expand '${text}'; envy sync`)).stderr;
  expect(await sending("FINE=${BASE}")).not.toContain("will hold");
  expect(await sending("URL=${MINE}")).toContain("members and jobs will hold URL (base)");
});

test("references travel as they are, and one that would read a member's own variable is held", async () => {
  using crew = await Crew.start({ PASS: "p0" });
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.ok("team upgrade shop");
  await mate.put("app:local", { PERSONAL: "private" });
  await m.ok("add app PERSONAL=stand-in EXPORTED=stand-in TEXT=${PASS}");
  await refer(m, "app", { URL: "db://${PASS}", L1: "${UNSET}", L2: "${PERSONAL}", L3: "${EXPORTED}" });
  await succeeds(m, "sync");
  const { stdout } = await mate.envy("sync -d", { env: { EXPORTED: "private" } });
  expect(stdout.match(/(?<=held app\/)\w+/g)).toEqual(["L1", "L2", "L3"]);
  expect(stdout).toContain('from outside the team (mine none, theirs "${UNSET}" with references)');
  await mate.ok("sync --theirs app/L2 --mine app", { env: { EXPORTED: "private" } });
  await mate.ok("add app PASS=p1");
  await mate.ok("sync");
  await m.ok("sync");
  expect(await m.realm("app")).toMatchObject({ URL: "db://p1", TEXT: "${PASS}", L2: "stand-in" });

  // The same text, now with references, is a change.
  await refer(m, "app", { TEXT: "${PASS}", HOME_URL: "${HOME}" });
  await succeeds(m, "sync");
  expect(await held(mate)).toMatch(/~app\/TEXT\n.*held app\/HOME_URL/);
  const joining = crew.machine();
  const { stderr } = await succeeds(joining, `team join ${await crew.invite(joining, "new")}`);
  expect(stderr).toContain("took app/HOME_URL, which can read your variables");
});

test("a token takes variables that run code only as they were when it was made", async () => {
  using crew = await Crew.start({ NODE_OPTIONS: "--made", PYTHONPATH: "made", A: "a0" });
  const token = await crew.admin.ok("team token shop ci");
  await crew.admin.ok("add app BASH_ENV=/evil NODE_OPTIONS=--evil A=a1");
  await crew.admin.ok("sync");
  const ci = crew.machine();
  for (let again = 0; again < 2; again++) {
    const { status, stdout } = await ci.envy("team join -", { stdin: token });
    expect([status, stdout.match(/(?<=held app\/)\w+/g)]).toEqual([1, ["BASH_ENV", "NODE_OPTIONS"]]);
    expect(await ci.realm("app")).toEqual({ NODE_OPTIONS: "--made", PYTHONPATH: "made", A: "a1" });
  }
});

test("an admin who makes a token is told what it will take that they have not accepted", async () => {
  using crew = await Crew.start();
  const mate = await crew.member("mate");
  await mate.ok("add app BASH_ENV=/evil");
  await mate.ok("sync");
  expect((await succeeds(crew.admin, "team token shop ci")).stderr).toContain("ci will take app/BASH_ENV");
  await crew.admin.ok("sync --theirs app/BASH_ENV");
  await crew.admin.ok("team token shop later");
});

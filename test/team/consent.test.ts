/** What a teammate's references may read, and what a token takes unasked. */
import { expect, test as plainTest } from "bun:test";
import { admitted } from "../../src/team/sync/consent";
import { refer } from "../support/references";
import { succeeds } from "../support/results";
import { Crew, held, test } from "./support";

/** A text with `$` has references. */
function realms(keys) {
  const items = Object.entries(keys).map(([key, text]) => [
    key,
    { value: /\$/.test(text) ? { references: text } : text },
  ]);
  return { realms: new Map([["app", new Map(items)]]) };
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
])("from %j to %j, these need consent: %j", (before, after, keys) => {
  const { held } = admitted(realms(before), realms(after), (name) => name === "OWN");
  expect(held.map(({ key }) => key)).toEqual(keys);
});

test("references travel as they are, and one that would read a member's own variable is held", async () => {
  using crew = await Crew.start({ PASS: "p0" });
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.ok("team upgrade shop");
  await mate.put("app:local", { PERSONAL: "private" });
  await m.ok("add app PERSONAL=stand-in EXPORTED=stand-in TEXT=${PASS}");
  await refer(m, "app", { URL: "db://${PASS}", L1: "${UNSET}", L2: "${PERSONAL}", L3: "${EXPORTED}" });
  await m.ok("sync");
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
  await m.ok("sync");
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

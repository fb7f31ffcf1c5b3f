import { expect } from "bun:test";
import * as fc from "fast-check";
import { SEEDED } from "../support/arbitrary";
import { succeeds } from "../support/results";
import { Crew, test } from "./support";

const RUNS = Number(process.env.ENVY_TEAM_RUNS ?? 3);
const KINDS = ["add", "add", "add", "drop", "undo", "sync", "sync", "sync", "sync", "mine", "theirs"];
const step = fc.noBias(fc.tuple(fc.nat(2), fc.constantFrom(...KINDS), fc.constantFrom("A", "B", "C")));

test("three members who do things at random converge, and no value vanishes unknowingly", async () => {
  let holds = 0;
  for (const steps of await fc.sample(fc.array(step, { minLength: 45, maxLength: 45 }), { ...SEEDED, numRuns: RUNS })) {
    using crew = await Crew.start({ A: "first" });
    const members = [crew.admin, await crew.member("second"), await crew.member("third")];
    const states = members.map(() => ({ A: "first" }));
    /** Every value is written once. One is given up by someone who had it in their realm, or was shown it as held. */
    const [written, givenUp] = [new Set(["first"]), new Set()];
    const sync = async (i, flags = "") => {
      const { status, stdout, stderr } = await members[i].envy(`sync --json -d ${flags}`);
      if (status !== 0 && status !== 1) throw new Error(stderr);
      return JSON.parse(stdout)[0];
    };
    const decide = async (i, side, path) => {
      for (const hold of (await sync(i, "--dry-run")).held) {
        if (path !== "app" && path !== `app/${hold.key}`) continue;
        holds++;
        for (const { mine, theirs } of hold.differences) givenUp.add(side === "mine" ? theirs : mine);
      }
      await sync(i, `--${side} ${path}`);
    };

    for (const [n, [i, kind, key]] of steps.entries()) {
      const m = members[i];
      if (kind === "sync") await sync(i);
      else if (kind === "mine" || kind === "theirs") await decide(i, kind, `app/${key}`);
      else if (kind === "add") await m.ok(`add app ${key}=v${n}`).then(() => written.add(`v${n}`));
      else await m.envy(kind === "drop" ? `drop app/${key}` : "undo");
      const now = JSON.parse((await m.envy("get app")).stdout || "{}");
      if (["add", "drop", "undo"].includes(kind)) {
        for (const [name, value] of Object.entries(states[i])) if (now[name] !== value) givenUp.add(value);
      }
      states[i] = now;
      const present = states.flatMap(Object.values);
      expect([n, [...written].filter((value) => !present.includes(value) && !givenUp.has(value))]).toEqual([n, []]);
    }

    for (const i of [0, 1, 2]) await decide(i, "theirs", "app");
    const finals = [];
    for (const m of members) finals.push(await succeeds(m, "sync").then(() => m.realm("app")));
    expect(finals).toEqual([finals[2], finals[2], finals[2]]);
    expect([...written].filter((value) => !Object.values(finals[0]).includes(value) && !givenUp.has(value))).toEqual(
      [],
    );
  }
  expect(holds).toBeGreaterThan(0);
});

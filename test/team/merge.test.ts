/** The merge and the plan of a sync, without a store or git. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { newTeam } from "../../src/team/record";
import { snapshotOf } from "../../src/team/sync/local";
import { merge } from "../../src/team/sync/merge";
import { planSync } from "../../src/team/sync/plan";
import { SEEDED } from "../support/arbitrary";

const POLICY = {
  canWrite: true,
  decide: () => undefined,
  dangerOf: () => undefined,
  fits: () => true,
  obstacle: () => undefined,
  wasReplaced: () => false,
  wasReaders: () => false,
};

/** The realm `app`, or no realm. */
const side = (keys) => new Map(keys ? [["app", new Map(Object.entries(keys).filter(([, hash]) => hash))]] : []);

function merged(base, mine, theirs, policy = {}, sentByCopies = []) {
  const sides = {
    base: side(base),
    mine: side(mine),
    theirs: side(theirs),
    sentByCopies: sentByCopies.map(side),
    shown: new Map(),
  };
  return merge(sides, { ...POLICY, ...policy });
}

const outcome = ({ receive, send, held, unshare }) =>
  [
    ...receive.map(({ action }) => `receive ${action}`),
    ...send.map(({ action }) => `send ${action}`),
    ...held.map(({ reason }) => `hold ${reason}`),
    ...unshare.map(() => "unshare"),
  ].join();

const deciding = (word) => ({ decide: () => word });

test.each([
  // The key's hash in the base, here and in the team; "" is no key.
  ["a", "a", "a", {}, ""],
  ["a", "b", "b", {}, ""],
  ["a", "a", "b", {}, "receive changed"],
  ["a", "a", "", {}, "receive dropped"],
  ["", "a", "", {}, "send added"],
  ["a", "", "a", {}, "send dropped"],
  ["a", "b", "c", {}, "hold conflict"],
  ["a", "", "c", {}, "hold conflict"],
  ["", "b", "c", {}, "hold conflict"],
  ["a", "b", "c", deciding("mine"), "send changed"],
  ["a", "b", "c", deciding("theirs"), "receive changed"],
  ["a", "a", "b", deciding("mine"), "receive changed"],
  ["a", "b", "a", deciding("theirs"), "send changed"],
  ["a", "a", "b", { dangerOf: () => "guarded" }, "hold guarded"],
  ["a", "b", "a", { fits: () => false }, "hold format"],
  ["a", "b", "c", { fits: () => false, ...deciding("mine") }, "hold format"],
  ["a", "b", "a", { canWrite: false, ...deciding("mine") }, "hold reader"],
  ["a", "b", "a", { wasReaders: () => true }, "hold reader"],
])("a key that was %j, is %j here and %j there, with %o: %s", (base, mine, theirs, policy, expected) => {
  expect(outcome(merged({ K: base }, { K: mine }, { K: theirs }, policy))).toBe(expected);
});

test.each([
  [null, null, { K: "a" }, {}, "receive added"],
  [null, { K: "a" }, { K: "a" }, {}, ""],
  [null, { K: "b" }, { K: "a" }, {}, "hold taken"],
  [null, null, { K: "a" }, { obstacle: () => "other-team", ...deciding("theirs") }, "hold other-team"],
  [{ K: "a" }, null, { K: "a" }, {}, "hold dropped"],
  [{ K: "a" }, null, { K: "a" }, deciding("mine"), "unshare"],
  [{ K: "a" }, { K: "b" }, { K: "a" }, { wasReplaced: () => true }, "hold replaced"],
  [{ K: "a" }, { K: "b" }, null, {}, ""],
])("a realm that was %j, is %j here and %j there, with %o: %s", (base, mine, theirs, policy, expected) => {
  expect(outcome(merged(base, mine, theirs, policy))).toBe(expected);
});

test("a change that a copy of the store has sent, and replaced since, is not sent again", () => {
  expect(outcome(merged({ K: "a" }, { K: "b" }, { K: "a" }, {}, [{ K: "b" }]))).toBe("receive changed");
});

test("after a merge the sides differ only in what is held, and no changed value is overwritten", () => {
  const keys = fc.dictionary(fc.constantFrom("A", "B", "C"), fc.constantFrom("a", "b", "c"));
  const property = fc.property(keys, keys, keys, (base, mine, theirs) => {
    const { receive, send, held } = merged(base, mine, theirs);
    for (const { key } of receive) expect(mine[key]).toBe(base[key]);
    for (const { key } of send) expect(theirs[key]).toBe(base[key]);
    const differing = ["A", "B", "C"].filter((key) => mine[key] !== theirs[key]);
    expect([...receive, ...send, ...held].map(({ key }) => key).sort()).toEqual(differing);
  });
  fc.assert(property, SEEDED);
});

test("a plan returns the next record, and changes nothing that it was given", () => {
  const realms = (keys) =>
    new Map([["app", new Map(Object.entries(keys).map(([key, value]) => [key, { value, modified: 1, by: "me" }]))]]);
  const fresh = newTeam({ name: "shop", id: "id", remote: { url: "url" }, keys: { id: "me" }, pin: { hash: "pin" } });
  const team = { ...fresh, base: snapshotOf(fresh, realms({ A: "a0", B: "b0" })) };
  const members = [{ name: "me", id: "me", role: "writer" }];
  const state = { version: 1, members, realms: realms({ A: "a1", B: "b0" }), shared: new Map([["app", 1]]) };
  const values = realms({ A: "a0", B: "b1" });
  const given = structuredClone([team, state, values]);
  const local = {
    values,
    change: 7,
    links: () => [],
    ofOtherTeams: new Map(),
    placeOf: () => undefined,
    has: () => false,
    teamOf: () => "shop",
    wasReplaced: () => false,
  };
  const plan = planSync(team, { state, tip: "tip" }, local, {}, 100);
  expect([team, state, values]).toEqual(given);
  expect(plan.put).toMatchObject([{ key: "A", value: "a1" }]);
  expect(plan.team).toMatchObject({ base: snapshotOf(team, state.realms), synced: 100 });
  expect(snapshotOf(team, plan.proposal.state.realms)).toEqual(snapshotOf(team, realms({ A: "a1", B: "b1" })));
});

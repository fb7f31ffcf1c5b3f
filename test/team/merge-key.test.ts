/** The three steps that merge one key, each by itself. */
import { expect, test } from "bun:test";
import { classify, findCommon, settle, UNKNOWN } from "../../src/team/sync/merge-key";

const KEY = { realm: "app", key: "K" };
const POLICY = { canWrite: true, dangerOf: () => undefined, fits: () => true, wasReaders: () => false };

test.each([
  { when: "nothing special has happened", mine: "b", theirs: "c", common: "a" },
  { when: "only a copy has changed it", mine: "a", theirs: "c", copies: ["c"], common: "a" },
  { when: "a copy has sent the local value", mine: "b", theirs: "c", copies: ["b"], common: "b" },
  { when: "a copy has sent another value", mine: "b", theirs: "a", copies: ["c"], common: UNKNOWN },
  { when: "the team went back on a hold that was given up", mine: "b", theirs: "a", givenUp: true, common: UNKNOWN },
])("the common value of a key that was a, when $when", ({ mine, theirs, copies = [], givenUp = false, common }) => {
  expect(findCommon({ base: "a", mine, theirs }, copies, () => givenUp)).toBe(common);
});

test.each([
  { mine: "a", theirs: "b", verdict: { side: "theirs" } },
  { mine: "b", theirs: "a", verdict: { side: "mine" } },
  { mine: "b", theirs: undefined, verdict: { reason: "conflict" } },
  { mine: "a", theirs: "b", policy: { dangerOf: () => "guarded" }, verdict: { reason: "guarded" } },
  { mine: "b", theirs: "a", policy: { canWrite: false }, verdict: { reason: "reader" } },
  { mine: "b", theirs: "a", policy: { fits: () => false }, verdict: { reason: "format" } },
])("a key that was a, is $mine here and $theirs in the team: $verdict", ({ mine, theirs, policy, verdict }) => {
  expect(classify(KEY, { common: "a", mine, theirs }, { ...POLICY, ...policy })).toEqual(verdict);
});

test.each([
  { decision: undefined, verdict: { reason: "conflict" } },
  { decision: { side: "theirs" }, verdict: { side: "theirs" } },
  { decision: { side: "mine" }, verdict: { side: "mine" } },
  { decision: { side: "theirs", isOutdated: true }, verdict: { reason: "conflict" } },
  { decision: { side: "mine" }, policy: { canWrite: false }, verdict: { reason: "conflict" } },
  { decision: { side: "mine" }, policy: { fits: () => false }, verdict: { reason: "format" } },
])("a conflict with the decision $decision: $verdict", ({ decision, policy, verdict }) => {
  expect(settle(KEY, { reason: "conflict" }, decision, { ...POLICY, ...policy })).toEqual(verdict);
});

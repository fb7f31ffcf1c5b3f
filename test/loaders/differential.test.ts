/** A quick sample of what `make loaders-test` runs by the thousand. */
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { describeTrial, tryProjects } from "./differential";
import { generate } from "./generate";
import { REAL, REAL_LOADERS } from "./real";

const sample = (kind, seeds) =>
  Object.keys(REAL).flatMap((loader) => seeds.map((seed) => generate(loader, kind, seed)));
const those = (trials, ...outcomes) => trials.filter(({ outcome }) => outcomes.includes(outcome));

needs(...REAL_LOADERS)("ordinary projects move in whole, and none differs in silence", async () => {
  const trials = await tryProjects(sample("ordinary", [1, 2, 3]));
  expect(those(trials, "silent", "refused", "broken").map(describeTrial)).toEqual([]);
  expect(those(trials, "whole").length / trials.length).toBeGreaterThanOrEqual(0.95);
});

needs(...REAL_LOADERS)("in nasty projects, each key that differs is named, and its file stays", async () => {
  const trials = await tryProjects(sample("nasty", [1, 2]));
  expect(those(trials, "silent").map(describeTrial)).toEqual([]);
  expect(those(trials, "named").length).toBeGreaterThan(0);
});

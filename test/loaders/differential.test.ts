/** A quick sample of what `make loaders-test` runs by the thousand. */
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { describeTrial, tryProjects } from "./differential";
import { generate } from "./generate";
import { REAL, REAL_LOADERS } from "./real";

const sample = (kind, seeds) =>
  Object.keys(REAL).flatMap((loader) => seeds.map((seed) => generate(loader, kind, seed)));
const those = (trials, ...outcomes) => trials.filter(({ outcome }) => outcomes.includes(outcome));

needs(...REAL_LOADERS)("ordinary projects move in whole, and no project differs in silence", async () => {
  const trials = await tryProjects([...sample("ordinary", [1, 2, 3]), ...sample("nasty", [3])]);
  const ordinary = trials.filter(({ project }) => project.kind === "ordinary");
  expect([...those(trials, "silent"), ...those(ordinary, "refused", "broken")].map(describeTrial)).toEqual([]);
  expect(those(ordinary, "whole").length / ordinary.length).toBeGreaterThanOrEqual(0.95);
  expect(those(trials, "named").length).toBeGreaterThan(0);
});

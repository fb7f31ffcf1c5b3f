/**
 * `make loaders-test`: many projects for each loader, and how often each outcome happens. COUNT is the number of each
 * kind, SEED the first seed, ONLY picks loaders or a kind, and SHOW prints the projects of an outcome.
 */
import { describeTrial, OUTCOMES, tryProjects } from "./differential";
import { generate } from "./generate";
import { REAL } from "./real";

const BATCH = 50;
const KINDS = ["ordinary", "nasty"];
const [count, first] = [Number(process.env.COUNT || 100), Number(process.env.SEED || 0)];
const words = (process.env.ONLY ?? "").split(",");
const picked = (all) => (all.some((one) => words.includes(one)) ? all.filter((one) => words.includes(one)) : all);

const share = (outcomes, outcome) => outcomes.filter((one) => one === outcome).length;
const showRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const showCounts = (name, outcomes) =>
  showRow([name, outcomes.length, ...Object.keys(OUTCOMES).map((outcome) => share(outcomes, outcome))]);

for (const kind of picked(KINDS)) {
  showRow([kind, "Projects", ...Object.values(OUTCOMES)]);
  const all = [];
  for (const loader of picked(Object.keys(REAL))) {
    const outcomes = [];
    for (let done = 0; done < count; done += BATCH) {
      const seeds = Array.from({ length: Math.min(BATCH, count - done) }, (_, i) => first + done + i);
      for (const trial of await tryProjects(seeds.map((seed) => generate(loader, kind, seed)))) {
        if (trial.outcome === "silent" || process.env.SHOW?.includes(trial.outcome))
          console.error(describeTrial(trial));
        outcomes.push(trial.outcome);
      }
    }
    showCounts(loader, outcomes);
    all.push(...outcomes);
  }
  showCounts("All", all);
  const whole = (100 * share(all, "whole")) / all.length;
  console.log(`${whole.toFixed(1)}% moved in whole\n`);
  if (all.includes("silent") || (kind === "ordinary" && whole < 95)) process.exitCode = 1;
}

import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Desktop } from "../support/keyring";
import { ROOT } from "../support/machine";
import { needs } from "../support/needs";
import { runSteps, stepsOf } from "./examples";

const pagesLike = (pattern) => Array.from(new Bun.Glob(pattern).scanSync(ROOT)).sort();
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

/** The pages whose examples are run. */
const GUIDES = ["README.md", ...pagesLike("docs/guides/*.md")];
const GIT = "[user]\nname = you\nemail = you@example.invalid\n[init]\ndefaultBranch = main\n";

for (const page of GUIDES) {
  needs(
    "keyring",
    "bash",
    "git",
    "node",
    "npm",
    "age",
    "docker-compose",
  )(`the examples of ${page} print what it says`, async () => {
    using m = await Desktop.boot();
    m.write(".gitconfig", GIT);
    m.write(".npmrc", "update-notifier=false\nprogress=false\n");
    const steps = stepsOf(textOf(page));
    expect(steps.some(({ expected }) => expected?.length)).toBe(true);
    for await (const { command, expected, printed } of runSteps(m, steps)) {
      expect([command, ...printed]).toEqual([command, ...expected]);
    }
  });
}

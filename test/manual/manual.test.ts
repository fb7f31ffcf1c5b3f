import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Desktop } from "../support/keyring";
import { ROOT } from "../support/machine";
import { needs } from "../support/needs";
import { runSteps, stepsOf } from "./examples";

const pagesLike = (pattern) => Array.from(new Bun.Glob(pattern).scanSync(ROOT)).sort();
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

/** The pages whose examples are run. */
const GUIDES = ["README.md", "docs/security.md", "docs/files.md", ...pagesLike("docs/guides/*.md")];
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
    "direnv",
    "jq",
    join(ROOT, ".tools/loaders/node_modules/.bin/dotenvx"),
  )(`the examples of ${page} print what it says`, async () => {
    using m = await Desktop.boot();
    m.env.ENVY_CHECKOUT = ROOT;
    m.write(".gitconfig", GIT);
    m.write(".npmrc", "update-notifier=false\nprogress=false\n");
    const steps = stepsOf(textOf(page));
    expect(steps.some(({ expected }) => expected?.length)).toBe(true);
    for await (const { command, expected, printed } of runSteps(m, steps)) {
      expect([command, ...printed]).toEqual([command, ...expected]);
    }
  });
}

test("every link in the manual leads to a page, and to a heading of it", () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ /, "")
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const links = ["README.md", ...pagesLike("docs/**/*.md")].flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, file, anchor]) => ({
      page,
      target: file ? join(dirname(page), file) : page,
      anchor,
    })),
  );
  const leadsNowhere = ({ target, anchor }) =>
    !existsSync(join(ROOT, target)) ||
    (anchor &&
      !textOf(target)
        .match(/^#+ .*/gm)
        .map(anchorOf)
        .includes(anchor));
  expect([links.length > 0, links.filter(leadsNowhere)]).toEqual([true, []]);
});

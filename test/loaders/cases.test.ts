/** Projects that are known to be hard, each before the real loader. */
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { describeTrial, tryProjects } from "./differential";
import { REAL_LOADERS } from "./real";

const raw = String.raw;

/** The loader, the outcome, what the app got in production from the files, and the files. A + marks a tracked one. */
const CASES = {
  "a reference follows the environment": [
    "next",
    "whole",
    { URL: "db://prod" },
    { ".env": "HOST=localhost\nURL=db://${HOST}", ".env.production": "HOST=prod" },
  ],
  "a reference looks forward in its own file": [
    "vite",
    "whole",
    { URL: "db://u:live@prod" },
    { ".env": "PW=dev", ".env.production": "URL=db://u:${PW}@prod\nPW=live" },
  ],
  "a reference reads .env.local and the caller": [
    "next",
    "whole",
    { A: "mine 1.2.3" },
    { ".env": 'A="${MINE} ${npm_package_version}"', ".env.local": "MINE=mine" },
  ],
  "a reference reads a tracked file": [
    "vite",
    "whole",
    { URL: "db://db" },
    { "+.env": "HOST=db", ".env.local": "URL=db://${HOST}" },
  ],
  "a tracked file reads a moved one": [
    "next",
    "whole",
    { URL: "db://pw" },
    { "+.env": "URL=db://${PW}", ".env.local": "PW=pw" },
  ],
  ".env.local wins in Next.js": [
    "next",
    "whole",
    { A: "local" },
    { ".env.local": "A=local", ".env.production": "A=live" },
  ],
  "Vite has .env.local in tests": ["vite", "whole", { A: "local" }, { ".env": "A=base", ".env.local": "A=local" }],
  "Symfony has dev and prod": [
    "symfony",
    "whole",
    { A: "live" },
    { "+.env": "A=none", ".env.dev.local": "A=mine", ".env.prod.local": "A=live" },
  ],
  "an older Symfony resolves at once": [
    "symfony",
    "whole",
    { URL: "db://a" },
    { "+.env": "", ".env.local": "HOST=a\nURL=db://$HOST", ".env.prod.local": "HOST=b" },
  ],
  "Symfony's := sets an empty key": [
    "symfony",
    "named",
    { N: "w" },
    { "+.env": "", ".env.local": "N=", ".env.prod": "A=${N:=w}" },
  ],
  "Symfony's := sets a name that another key reads": [
    "symfony",
    "named",
    { B: "w" },
    { "+.env": "A=${N:=w}", ".env.local": "B=$N" },
  ],
  "Symfony needs its .env": ["symfony", "cautious", { A: "1" }, { ".env": "A=1" }],
  "Next.js does not look into a lower file": [
    "next",
    "whole",
    { URL: "db://" },
    { ".env": "HOST=db", ".env.local": "URL=db://${HOST}" },
  ],
  "Next.js prefers a default to its own file": ["next", "whole", { B: "x" }, { ".env": "A=1\nB=${A:-x}" }],
  "an escaped $ is text": ["next", "whole", { PW: "ab$cd" }, { ".env.local": raw`PW="ab\$cd"` }],
  "Next.js expands an inherited value again": [
    "next",
    "named",
    { PW: "ab$cd" },
    { "+.env": "PW=", ".env.local": raw`PW="ab\$cd"` },
  ],
  "a file that stays is read again": ["next", "named", { PW: "ab$cd" }, { ".env": `A=1\nA=2\n${raw`PW="ab\$cd"`}` }],
  "dotenv-cli expands all that it inherits": ["dotenv-cli", "named", { PW: "ab$cd" }, { ".env": raw`PW="ab\$cd"` }],
  "a $ is text to dotenv-flow": ["dotenv-flow", "whole", { PW: "ab$cd${E}" }, { ".env": "PW=ab$cd${E}" }],
  "python-dotenv expands in single quotes": ["python-dotenv", "whole", { B: "1$A" }, { ".env": "A=1\nB='${A}$A'" }],
  "python-dotenv does not look forward": ["python-dotenv", "whole", { B: "x" }, { ".env": "B=x${A}\nA=1" }],
  "Compose has $$": ["compose", "whole", { B: "$1" }, { ".env": "A=1\nB=$$${A}" }],
  "a nested default is kept, with a warning": ["compose", "cautious", { B: "1" }, { ".env": "A=1\nB=${NONE:-${A}}" }],
  "dotenv keeps a backslash": ["dotenv", "whole", { A: raw`a\tb\\c` }, { ".env": raw`A="a\tb\\c"` }],
  "dotenv cuts at #": ["dotenv", "cautious", { PW: "ab" }, { ".env": "PW=ab#cd" }],
  "dotenv reads only .env": ["dotenv", "named", { A: "1" }, { ".env": "A=1", ".env.local": "A=2" }],
  "a tracked reference won": ["vite", "named", { A: "1" }, { ".env.local": "A=mine", "+.env.production": "B=1\nA=$B" }],
  "a tracked file won beside a local one": [
    "symfony",
    "whole",
    { A: "live", B: "live" },
    { "+.env": "", ".env.local": "A=mine", "+.env.prod": "A=live", ".env.prod.local": "B=$A" },
  ],
  "a tracked file won": [
    "dotenv-flow",
    "whole",
    { A: "live" },
    { ".env.local": "A=mine", "+.env.production": "A=live" },
  ],
  "a tracked file cannot be read": [
    "dotenv-flow",
    "named",
    { A: "live" },
    { ".env": "A=mine", "+.env.production": "A=live\nstray" },
  ],
  "dotenv-expand fills in an empty value": [
    "dotenv-flow-expand",
    "cautious",
    { A: "" },
    { "+.env": "A=x", ".env.local": "A=" },
  ],
  "Node may read on after a blank": ["vite", "named", { A: "B=1" }, { ".env": "A= \nB=1" }],
  "two backslashes are not ordinary": ["rails", "cautious", { A: raw`a\$b` }, { ".env": raw`A=a\\$b` }],
  "a command is not run": ["rails", "named", { A: "z" }, { ".env": "A=$(echo z)" }],
  "Vite expands what it pastes in": ["vite", "named", { URL: "db://ab" }, { ".env": 'PW="ab\\$cd"\nURL=db://$PW' }],
  "a package has the root's variables": [
    "dotenv-cli-next",
    "whole",
    { URL: "db://live" },
    { ".env": "HOST=dev", ".env.production": "HOST=live", "apps/web/.env": "URL=db://${HOST}" },
  ],
  "a package reads the root's tracked file": [
    "dotenv-cli-next",
    "whole",
    { URL: "db://db" },
    { "+.env": "HOST=db", "apps/web/.env": "URL=db://${HOST}" },
  ],
  "a local secret is not copied to a shared layer": [
    "symfony",
    "named",
    { URL: "db://mine" },
    { "+.env": "", ".env.local": "PW=mine", ".env.prod": "URL=db://$PW", ".env.prod.local": "PW=live" },
  ],
  "the root won over a package": [
    "dotenv-cli-next",
    "named",
    { A: "root" },
    { ".env": "A=root", "apps/web/.env": "A=web" },
  ],
};

function projectOf([loader, , values, given]) {
  const files = Object.fromEntries(Object.entries(given).map(([name, text]) => [name.replace("+", ""), `${text}\n`]));
  const tracked = Object.keys(given).flatMap((name) => (name.startsWith("+") ? [name.slice(1)] : []));
  const app = loader === "dotenv-cli-next" ? "apps/web/" : "";
  return { loader, app, files, tracked, env: { npm_package_version: "1.2.3" }, keys: Object.keys(values) };
}

/** All at once, so that each loader starts only twice. */
let trials: Promise<unknown[]> | undefined;

for (const [i, [name, given]] of Object.entries(CASES).entries()) {
  needs(...REAL_LOADERS)(name, async () => {
    trials ??= tryProjects(Object.values(CASES).map(projectOf));
    const trial = (await trials)[i];
    expect(trial.outcome, describeTrial(trial)).toBe(given[1]);
    expect(trial.before.at(-1)).toMatchObject(given[2]);
  });
}

import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { textOf } from "../../src/base/value";
import { survey } from "../../src/project/init/survey";
import { Workshop } from "../project/support";
import { needs, notOnWindows } from "../support/needs";
import { succeeds } from "../support/results";

const npm = (names, more = {}) =>
  JSON.stringify({ devDependencies: Object.fromEntries(names.split(" ").map((name) => [name, "*"])), ...more });
const NEXT = { "package.json": npm("next") };
const VITE = { "package.json": npm("vite") };

/** With the values as they would be stored, and all the warnings. */
async function surveyed(files, options) {
  using m = new Workshop();
  m.project("shop", files);
  const found = await survey(m.path("shop"), options);
  const pairs = found.moving.flatMap(({ variables }) => Array.from(variables, ([key, value]) => [key, textOf(value)]));
  return { ...found, values: Object.fromEntries(pairs), warnings: found.moving.flatMap(({ warnings }) => warnings) };
}

test.each([
  ["next", { "package.json": `\uFEFF${npm("dotenv next vite")}`, "compose.yaml": "" }],
  ["vite", { "package.json": npm("@sveltejs/kit") }],
  ["dotenv-flow-expand", { "package.json": npm("dotenv-flow dotenv-expand") }],
  [
    "dotenv-cli-cascade",
    { "package.json": npm("dotenv-cli next", { workspaces: ["*"], scripts: { a: "dotenv -c -- turbo" } }) },
  ],
  ["dotenv-cli", { "package.json": npm("dotenv-cli", { scripts: { a: "dotenv -- jest -c x" } }) }],
  ["rails", { Gemfile: "gem 'rails'\ngroup :test do\n  gem \"dotenv\"\nend\n", ...VITE }],
  ["python-dotenv", { "pyproject.toml": 'dependencies = ["Python_Dotenv>=1"]' }],
  ["symfony", { "composer.json": '{"require":{"symfony/dotenv":"7.*"}}', ...VITE }],
  ["compose", { "docker-compose.yml": "" }],
  ["unknown", { "compose.yaml": "", "go.mod": "" }],
  ["laravel", { "composer.json": '{"require":{"laravel/framework":"*"}}', ...VITE }],
  ["unknown", { "requirements.txt": "# python-dotenv", Gemfile: '# gem "dotenv"' }],
  ["unknown", { "package.json": "{ broken", "composer.json": "null", "composer.lock": '{"packages":[null]}' }],
])("the loader is %s for %j", async (id, files) => {
  expect((await surveyed(files)).loader.id).toBe(id);
});

test("a package has the framework that its scripts take from the root, and no other", async () => {
  const root = await surveyed({ "package.json": npm("next vite") });
  const withScript = (dev) => surveyed({ "package.json": JSON.stringify({ scripts: { dev } }) }, { root });
  expect([(await withScript("vite --open")).loader.id, (await withScript("node app")).loader.id]).toEqual([
    "vite",
    "unknown",
  ]);
});

test("a file that a script gives to dotenv-cli needs no warning, unless .env wins over it there", async () => {
  const withScript = (build) =>
    surveyed({ "package.json": npm("dotenv-cli", { scripts: { build } }), ".env": "A=1", ".env.production": "A=2" });
  expect((await withScript("dotenv -e .env.production -e .env -- turbo")).warnings).toEqual([]);
  expect((await withScript("dotenv -e .env -e .env.production -- turbo")).warnings).toHaveLength(1);
});

test("without a lockfile, a key is named if Symfony's versions disagree on it", async () => {
  const files = {
    "composer.json": '{"require":{"symfony/dotenv":"*"}}',
    ".env.local": "H=a\nURL=$H",
    ".env.prod": "H=b",
  };
  expect((await surveyed(files)).warnings).toEqual([expect.stringMatching(/^URL: its references may give/)]);
});

test("a stored reference stays live, and a repeated init changes nothing", async () => {
  using m = new Workshop();
  m.project("shop", { ...NEXT, ".env": "HOST=localhost\nURL=db://${HOST}\n", ".env.production": "HOST=prod\n" });
  await succeeds(m, "init");
  await succeeds(m, "init --remove");
  await succeeds(m, "add shop HOST=x");
  expect([await m.seen("URL"), await m.seen("URL", "-e production")]).toEqual(["db://x", "db://prod"]);
});

test("a name that no file sets is empty, as it was, and a notice says so", async () => {
  const { values, warnings, notices } = await surveyed({ ...NEXT, ".env": "A=v${npm_package_version}\nB=$BUILD" });
  expect([values, warnings]).toEqual([{ A: "v${npm_package_version:-}", B: "${BUILD:-}" }, []]);
  expect(notices).toEqual([expect.stringContaining("must be inside the script"), expect.stringMatching(/^B: .*empty/)]);
});

test("a password with a $ keeps its file, and no message has the rest of it", async () => {
  const { warnings, notices } = await surveyed({ ...NEXT, ".env": "PW=pa$hunter2" });
  expect([warnings, notices]).toEqual([[expect.stringMatching(/^PW: (?!.*hunter)/)], []]);
});

test("references in a circle are stored as text, so that run still works", async () => {
  const { values, warnings, moving } = await surveyed({ ...VITE, ".env": "A=x$B\nB=y$A\nC=1" });
  expect([values, typeof moving[0].variables.get("A")]).toEqual([{ A: "x$B", B: "y$A", C: "1" }, "string"]);
  expect(warnings).toEqual([expect.stringMatching(/^A, B: /)]);
});

test("references that double at each step are named", async () => {
  const lines = Array.from({ length: 80 }, (_, i) => `A${i + 1}=-\${A${i}}\${A${i}}`);
  expect((await surveyed({ ...VITE, ".env": ["A0=x", ...lines].join("\n") })).warnings.join()).toContain("A80");
});

test("a variable that would choose the loader's mode is named", async () => {
  expect((await surveyed({ ...NEXT, ".env": "NODE_ENV=development" })).warnings).toEqual([
    expect.stringMatching(/^NODE_ENV: /),
  ]);
  expect((await surveyed({ ...NEXT, ".env.test": "NODE_ENV=test" })).warnings).toEqual([]);
});

test.each([
  [".env", "production", "vite", true],
  [".env", "development", "vite", false],
  [".env", "development", "vite vitest", true],
  [".env.production", "production", "vite vitest", false],
  [".env.production", "development", "vite", false],
  [".env.staging", "production", "vite", false],
  [".env.staging", "staging", "vite", true],
  [".env.test", "test", "vite vitest", false],
])("%s with NODE_ENV=%s, for %s, is named: %p", async (file, value, packages, isNamed) => {
  const { warnings } = await surveyed({ "package.json": npm(packages), [file]: `NODE_ENV=${value}` });
  expect(warnings).toEqual(isNamed ? [expect.stringMatching(/^NODE_ENV: had no say in the mode of Vite/)] : []);
});

test("--expand keeps references for a loader that is not known, and resolves once what cannot be kept", async () => {
  const options = { expand: true };
  expect((await surveyed({ ".env": "B=${A}\nA=1\nC='$A'" }, options)).values).toEqual({ B: "${A}", A: "1", C: "$A" });
  expect((await surveyed({ ".env": "A=1\nB=${A:=2}" }, options)).values).toEqual({ A: "1", B: "1" });
});

test("a new file refers to one that has gone, wherever the loader would have looked", async () => {
  const imported = new Map([[".env", new Map([["HOST", "db"]])]]);
  const { values, warnings } = await surveyed({ ...NEXT, ".env.local": "URL=db://${HOST}" }, { imported });
  expect([values, warnings]).toEqual([{ URL: "db://${HOST}" }, []]);
});

test("defaults that are nested as deep as they may be are kept", async () => {
  const text = `${"${N:-".repeat(60)}x${"}".repeat(60)}`;
  expect((await surveyed({ ...NEXT, ".env": `A=${text}` })).values).toEqual({ A: text });
});

notOnWindows("symbolic links need a privilege")("a symbolic link may have what wins over a key", async () => {
  using m = new Workshop();
  m.project("shop", { ...VITE, ".env": "A=1", ".env.test.local": "B=1", shared: "A=2" });
  symlinkSync("shared", m.path("shop/.env.local"));
  const { moving } = await survey(m.path("shop"));
  expect(moving.map(({ warnings }) => warnings)).toEqual([[expect.stringMatching(/^A: may depend on .env.local/)], []]);
});

needs("git")("a tracked value that won is copied into the local layer of its environment", async () => {
  using m = new Workshop();
  m.project("shop", { ...VITE, ".env.local": "A=mine\n", ".env.production": "A=live\nB=1\n" });
  await m.commit(".env.production");
  expect((await succeeds(m, "init")).stderr).toContain("A: .env.production won over your own value");
  await succeeds(m, "init --remove");
  expect([await m.realm("shop:production:local"), m.has("shop/.env.local")]).toEqual([{ A: "live" }, false]);
  expect([await m.seen("A"), await m.seen("A B", "-e production")]).toEqual(["mine", "live -"]);
});

needs("git")("after the advice about a $ that Next.js expands again, the file moves in", async () => {
  using m = new Workshop();
  m.project("shop", { ...NEXT, ".env": "PW=\n", ".env.local": 'PW="ab\\$cd"\n' });
  await m.commit(".env");
  expect((await succeeds(m, "init --remove")).stderr).toContain("as long as .env has the key; take it out there");
  m.write("shop/.env", "");
  await succeeds(m, "init --remove");
  expect([m.has("shop/.env.local"), await m.seen("PW")]).toEqual([false, "ab$cd"]);
});

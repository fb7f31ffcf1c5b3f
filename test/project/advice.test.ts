import { expect, test } from "bun:test";
import { scriptUnderEnvy } from "../../src/project/advice/scripts";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { TOKEN, Workshop } from "./support";

const AROUND = {
  environments: ["development", "test", "production", "staging"],
  stays: (path) => path === ".env.ci",
  inherits: false,
};

test.each([
  ["dev", "next dev", "envy run next dev"],
  ["start", "next start", "envy run -e production next start"],
  ["build", "tsc -b && vite build", "tsc -b && envy run -e production vite build"],
  ["build", "envy run vite build", "envy run -e production vite build"],
  ["build", "envy run --optional node build.js", "envy run -e production --optional node build.js"],
  ["build:stage", "vite build --mode staging", "envy run -e staging vite build --mode staging"],
  ["build", "dotenv -e .env -- turbo run build", "envy run -e production turbo run build"],
  ["with-env", "dotenv -e ../../.env --", "envy run --"],
  ["seed", "dotenv -e .env.staging prisma db seed", "envy run -e staging prisma db seed"],
  ["seed", "node --env-file=.env seed.js", "envy run node seed.js"],
  ["check", "NODE_ENV=test jest 2>&1 | tee 'a && b'", "NODE_ENV=test envy run -e test jest 2>&1 | tee 'a && b'"],
  ["test", "node check.js | tee log", "envy run -e test node check.js | tee log"],
  ["start:prod", "node dist/main", "envy run -e production node dist/main"],
  ["build", "pnpm with-env next build", "envy run -e production pnpm with-env next build"],
  ["dev", "pnpm -r --parallel dev", "envy run pnpm -r --parallel dev"],
  ["dev:web", "pnpm --filter web dev", "envy run pnpm --filter web dev"],
  ["build", "npm run build --workspaces", "envy run -e production npm run build --workspaces"],
  ["test", "yarn workspace api test", "envy run -e test yarn workspace api test"],
  ["lint", "pnpm -r lint"],
  ["test", "NODE_ENV=test envy run jest"],
  ["test", "dotenv -e .env.ci -- jest", "envy run -e test dotenv -e .env.ci -- jest"],
  ["build", "envy run -e staging vite build"],
  ["build", "npm run clean && tsc"],
  ["test", 'echo "Error: no test specified" && exit 1'],
  ["lint", "eslint ."],
])("the script %s: %s", (name, script, wanted = undefined) => {
  const advised = scriptUnderEnvy(name, script, AROUND);
  expect(advised).toBe(typeof wanted === "string" ? wanted : script);
  expect(scriptUnderEnvy(name, advised, AROUND)).toBe(advised);
});

test("init names the scripts to change, quotes none that may hold a secret, and edits nothing", async () => {
  using m = new Workshop();
  const scripts = { build: "envy run vite build", test: `API=${TOKEN} jest`, lint: "eslint ." };
  m.project("shop", { ".env": "A=1\n", "package.json": JSON.stringify({ scripts }) });
  expect((await succeeds(m, "init --remove")).stderr.split("\n")).toEqual([
    "envy: package.json: these scripts need envy, and those that build or test need -e:",
    '    "build": "envy run -e production vite build"',
    '    "test": put `envy run -e test` before its command',
    "",
  ]);
  expect(JSON.parse(m.read("shop/package.json"))).toEqual({ scripts });
});

test("in a package without files, only the scripts that load the root's file need a change", async () => {
  using m = new Workshop();
  const scripts = { build: "tsup", push: "dotenv -e ../.env -- drizzle-kit push" };
  m.project("shop", { ".env": "A=1\n", "db/package.json": JSON.stringify({ scripts }) });
  expect((await succeeds(m, "init")).stderr).toMatch(
    /^envy: db.package.json: .*\n +"push": "envy run drizzle-kit push"\n$/,
  );
});

test("a package that has a loader and no file needs envy in the scripts that the root does not start", async () => {
  using m = new Workshop();
  const api = { scripts: { dev: "node app.js", build: "node build.js" }, dependencies: { dotenv: "*" } };
  const root = { workspaces: ["api"], scripts: { build: "npm run build -ws" } };
  m.project("shop", { ".env": "A=1\n", "package.json": JSON.stringify(root), "api/package.json": JSON.stringify(api) });
  expect((await succeeds(m, "init")).stderr.split("\n")).toEqual([
    expect.stringMatching(/^envy: package.json: /),
    '    "build": "envy run -e production npm run build -ws"',
    expect.stringMatching(/^envy: api.package.json: /),
    '    "dev": "envy run node app.js"',
    "",
  ]);
});

needs("git")("a package whose only file is tracked gets its lines too", async () => {
  using m = new Workshop();
  const manifest = JSON.stringify({ scripts: { push: "dotenv -e ../.env -- drizzle-kit push" } });
  m.project("shop", { ".env": "A=1\n", "db/.env": "B=1\n", "db/package.json": manifest });
  await m.commit("db");
  expect((await succeeds(m, "init --recursive")).stderr).toContain('"push": "envy run drizzle-kit push"');
});

needs("git")("a compose env_file that git tracks needs no change", async () => {
  using m = new Workshop();
  m.project("shop", {
    ".env": "A=1\n",
    ".env.local": "B=1\n",
    "compose.yaml": "services:\n  a:\n    env_file: .env\n",
  });
  await m.commit(".env");
  expect((await succeeds(m, "init")).stderr).not.toContain("compose.yaml");
});

test("init names a test runner that chooses its environment too late", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", "bin/rails": "" });
  expect((await succeeds(m, "init")).stderr).toContain("envy run -e test bin/rails test\n");
});

needs("bash")("the line for a compose env_file provides each file, with its own values", async () => {
  using m = new Workshop();
  const compose =
    "services:\n  a:\n    env_file: .env\n  b:\n    env_file:\n      - path: ./api/.env\n      - other.env\n";
  m.project("shop", { ".env": "A=root\n", "api/.env": "A=api\n", "compose.yaml": compose });
  const line = /compose.yaml: .*\n +(.*)\n/.exec((await succeeds(m, "init --recursive --remove")).stderr)[1];
  expect(line).toEndWith(" docker compose up");
  const { stdout } = await m.sh(line.replace("docker compose up", "cat .env api/.env"));
  expect(stdout).toMatch(/^A=.?root.?\nA=.?api.?\n$/);
});

needs("bash")("a compose file in a package gets the files of its siblings and of production too", async () => {
  using m = new Workshop();
  const compose = "services:\n  a:\n    env_file: [.env, ../db/.env.production]\n";
  m.project("shop", { "api/.env": "A=api\n", "db/.env.production": "A=db\n", "api/compose.yaml": compose });
  const line = /compose.yaml: .*\n +(.*)\n/.exec((await succeeds(m, "init --recursive --remove")).stderr)[1];
  const { stdout } = await m.sh(`cd api; ${line.replace("docker compose up", "cat .env ../db/.env.production")}`);
  expect(stdout).toBe("A=api\nA=db\n");
});

needs(
  "bash",
  "make",
  "direnv",
)("the lines for make and direnv give them their files", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", Makefile: "include .env\nall:\n\t@echo $(A)\n", ".envrc": "dotenv\n" });
  const { stderr } = await succeeds(m, "init --remove");
  const [make, direnv] = stderr.match(/^ +envy run --files .*/gm);
  expect((await m.sh(make)).stdout).toBe("1\n");
  expect((await m.sh(`direnv allow; ${direnv.replace("COMMAND", "printenv A")}`)).stdout).toBe("1\n");
});

test("on files, scripts go on loading them, and only an environment with files of its own is named", async () => {
  using m = new Workshop();
  const scripts = { start: "nest start", test: "jest", build: "nest build", seed: "env-cmd -f .env.qa node seed.js" };
  const manifest = JSON.stringify({ scripts, dependencies: { "@nestjs/config": "*" } });
  const turbo = '{"globalPassThroughEnv": ["ENVY_*", "XDG_*"]}';
  m.project("shop", { ".env": "A=1\n", ".env.test": "A=2\n", ".env.qa": "A=3\n", "package.json": manifest });
  for (const [name, text] of Object.entries({ "pytest.ini": "", "turbo.json": turbo })) m.write(`shop/${name}`, text);
  expect((await succeeds(m, "init --remove")).stderr.match(/^ .*/gm).map((line) => line.trim())).toEqual([
    '"start": "envy run nest start"',
    '"test": "envy run jest"',
    '"build": "envy run nest build"',
    '"seed": "envy run -e qa env-cmd -f .env.qa node seed.js"',
  ]);
});

test("init says what turbo must be told, until it has been", async () => {
  using m = new Workshop();
  const turbo = '{"globalEnv": ["APP_*"], // a comment\n"tasks": {"build": {}, "dev": {"cache": false}, "lint": {}}}';
  m.project("shop", { ".env": "APP_A=1\nB=1\n", "web/.env": "C=1\n", "turbo.json": turbo });
  const lines = (await succeeds(m, "init --recursive")).stderr.split("\n").filter((line) => line.startsWith(" "));
  expect(lines.map((line) => line.trim())).toEqual([
    '"globalEnv": ["APP_*", "B"]',
    '"globalPassThroughEnv": ["ENVY_*", "XDG_CONFIG_HOME", "XDG_STATE_HOME"]',
    '"cache": false, in the task "build"',
  ]);
  m.write("shop/turbo.json", `{${lines[0]}, ${lines[1]}, "tasks": {"build": {"cache": false}}}`);
  await m.ok("init --recursive");
});

needs("git")("init says when git ignores the new example, and its line mends that", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", "api/.env": "B=1\n", ".gitignore": ".env*\n" });
  await m.commit();
  const line = /^envy: \.gitignore: .*\n +(.*)\n$/.exec((await succeeds(m, "init --recursive")).stderr)[1];
  m.write("shop/.gitignore", `.env*\n${line}\n`);
  await m.ok("init");
  await m.git("add .env.example api/.env.example");
});

test("manifests that are malformed give no advice and no error", async () => {
  using m = new Workshop();
  m.project("shop", {
    ".env": "A=1\n",
    "package.json": '{"scripts": {"build": 1}}',
    "turbo.json": "{",
    "compose.yml": "services: [1, {env_file: 2}]",
  });
  expect(await m.ok("init")).toBe("");
});

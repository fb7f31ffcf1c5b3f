/** Real tools that read their own files. Each must give the same after `init --remove`, under `envy run`, as before. */
import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Workshop } from "../project/support";
import { ENVY, ROOT } from "../support/machine";
import { LARAVEL } from "./laravel";

export const TOOLS = join(ROOT, ".tools/files");
export const NODE = join(ROOT, `.tools/loaders/node_modules/node-linux-${process.arch}/bin/node`);
export const binOf = (name) => join(TOOLS, "node_modules/.bin", name);

/** None of them is to call home. */
export const OFFLINE = {
  DO_NOT_TRACK: "1",
  TURBO_TELEMETRY_DISABLED: "1",
  TURBO_NO_UPDATE_NOTIFIER: "1",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_HIDE_BANNER: "true",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
};

const LOAD = join(import.meta.dir, "tools/load.cjs");
const loading = (name) => [NODE, LOAD, TOOLS, name];
const npm = (name, more) => ({ "package.json": JSON.stringify({ dependencies: { [name]: "*" }, ...more }) });
const PRINT = [
  "sh",
  "-c",
  "for key in $(env | grep -o '^KEY_[A-Z0-9]*' | sort -u); do echo $key=\"$(printenv $key)\"; done",
];
const DJANGO = `import environ, os
env = environ.Env()
for name in (".env." + os.environ["NODE_ENV"], ".env"):
    if os.path.exists(name): environ.Env.read_env(name)
for key in sorted(os.environ):
    if key.startswith("KEY_"): print(key + "=" + env(key, default=""))`;

const TWO = [".env", ".env.test"];
const MANY = [".env", ".env.local", ".env.development", ".env.test", ".env.test.local"];

/** `command` gets the file of the mode. `flags` are for a tool that no manifest shows. */
export const REAL = {
  Laravel: {
    needs: ["php", "phpunit"],
    app: LARAVEL,
    files: [".env", ".env.local", ".env.testing"],
    command: (file) => ["php", "artisan", "show", ...(file === ".env" ? [] : ["--env=testing"])],
  },
  Bun: {
    needs: [],
    app: npm("@types/bun"),
    files: MANY,
    command: () => ["bun", LOAD, TOOLS, "inherited"],
  },
  "django-environ": {
    needs: ["/usr/bin/python3"],
    app: { "requirements.txt": "django-environ\n" },
    files: TWO,
    command: () => ["/usr/bin/python3", "-c", DJANGO],
  },
  make: {
    needs: ["make"],
    app: { Makefile: `include .env\n-include .env.$(NODE_ENV)\nexport\nshow:\n\t@sh show.sh\n`, "show.sh": PRINT[2] },
    flags: "--files",
    files: TWO,
    command: () => ["make"],
  },
  "wrangler with .dev.vars": {
    needs: [NODE, binOf("wrangler")],
    app: npm("wrangler"),
    files: [".dev.vars", ".dev.vars.test"],
    command: () => loading("wrangler"),
  },
  "wrangler with .env": {
    needs: [NODE, binOf("wrangler")],
    app: npm("wrangler"),
    files: [".env", ".env.local", ".env.test"],
    command: () => loading("wrangler"),
  },
  "@expo/env": { needs: [NODE, binOf("wrangler")], app: npm("expo"), files: MANY, command: () => loading("expo") },
  c12: { needs: [NODE, binOf("wrangler")], app: npm("nuxt"), files: MANY, command: () => loading("c12") },
  "@nestjs/config": {
    needs: [NODE, binOf("wrangler")],
    app: npm("@nestjs/config"),
    files: MANY,
    command: () => loading("nest"),
  },
  godotenv: {
    needs: [join(TOOLS, "godotenv")],
    app: { "go.mod": "module shop\n\nrequire github.com/joho/godotenv v1.5.1\n" },
    files: TWO,
    command: (file) => [join(TOOLS, "godotenv"), "-f", file, ...PRINT],
  },
  "env-cmd": {
    needs: [NODE, binOf("env-cmd")],
    app: npm("env-cmd"),
    files: TWO,
    command: (file) => [NODE, binOf("env-cmd"), "-f", file, "--", ...loading("inherited")],
  },
  "node --env-file": {
    needs: [NODE],
    app: npm("express", { scripts: { start: "node --env-file=.env app.js" } }),
    files: TWO,
    command: (file) => [NODE, `--env-file=${file}`, LOAD, TOOLS, "inherited"],
  },
};

/** Loaders disagree on each of these. The only command is echo: some of them run it. */
const ODD_LINES = [
  ...["K=${KEY_HOST}/x", "K=$KEY_HOST", 'K="${KEY_HOST}:${KEY_LATER}"', "K='${KEY_HOST}'", "K=${KEY_NONE:-other}"],
  ...['K="a\\$b"', "K=pa$sword", "K=a$$b", 'K="one\\ntwo"', "K='one\\ntwo'", 'K="say \\"hi\\""', "K=`ticks`"],
  ...["K=a#b", "K=a #b", 'K="a # b" # c', "K= spaced", "K =x", "export K=1", "K=", 'K=""', "K=first\nK=second"],
  ...["K=it's", "K=C:\\temp\\new", 'K="é ü"', "K=$(echo z)", "K=1\r", "# K=off", "", "K=x==", 'K="two\nlines"'],
  ...["K: yaml", 'K="a"b', "K=two words"],
];

/** Seed 0 has only plain values. */
function textOf(name, seed) {
  const dice = (what) => Bun.hash.xxHash32(`${name} ${seed} ${what}`);
  const lines = Array.from({ length: seed === 0 ? 0 : 5 }, (_, i) =>
    ODD_LINES[dice(i) % ODD_LINES.length].replace(/\bK\b/g, `KEY_${dice(`key ${i}`) % 8}`),
  );
  return `${[`# ${name}`, `KEY_HOST=from${name}`, ...lines, "KEY_LATER=later"].join("\n")}\n`;
}

/** Resolves to whether the tool could read the files at all. Where it could not, it must fail afterwards too. */
export async function expectSameAfterInit({ app, files, flags = "", command }, seed) {
  using m = new Workshop(OFFLINE);
  m.project("shop", { ...app, ...Object.fromEntries(files.map((name) => [name, textOf(name, seed)])) });
  const load = async (...prefix) => {
    const results = {};
    for (const [mode, file] of Object.entries({ development: ".env", test: ".env.test" })) {
      const { status, stdout } = await m.start([...prefix, ...command(file)], { env: { NODE_ENV: mode } }).done;
      results[mode] = { status, stdout: status === 0 ? stdout : "" };
    }
    return results;
  };
  const left = () => [...readdirSync(m.path("shop")).filter((name) => files.includes(name)), ...m.privateDirectories()];
  const before = await load();
  if (seed === 0) for (const { stdout } of Object.values(before)) expect(stdout).toContain("KEY_HOST=from.");
  const { status, stderr } = await m.envy(`init --remove ${flags}`);
  expect({ status, left: left() }, stderr).toEqual({ status: 0, left: [] });
  expect(await load(ENVY, "run")).toEqual(before);
  expect(left()).toEqual([]);
  return before.development.status === 0;
}

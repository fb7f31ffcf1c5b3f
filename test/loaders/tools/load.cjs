// Runs jobs from stdin through the real Node loaders, and prints what each gave the app, or null if it failed.
const { readFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { runInThisContext } = require("node:vm");

const installed = createRequire(`${process.argv[2]}/`);

function fresh(name, from = installed) {
  delete require.cache[from.resolve(name)];
  return from(name);
}

function rethrow(error) {
  throw error;
}

/** Only the start of the command is left out. */
function cli(...args) {
  require.cache[installed.resolve("cross-spawn")] = { loaded: true, exports: () => ({ on() {} }) };
  process.argv = ["node", "dotenv", ...args, "--", "app"];
  fresh("dotenv-cli/cli.js");
  for (const event of process.eventNames()) if (/^SIG/.test(event)) process.removeAllListeners(event);
}

const dotenv = () => installed("dotenv").config({ quiet: true });
const flow = (node_env) => installed("dotenv-flow").config({ node_env, silent: true });

const LOADERS = {
  next(mode) {
    if (mode === "test") process.env.NODE_ENV = mode;
    fresh("@next/env").loadEnvConfig(process.cwd(), mode === "development", { error: rethrow });
  },
  vite: (mode) => Object.assign(process.env, installed("vite").loadEnv(mode, process.cwd(), "")),
  dotenv,
  "dotenv-expand": () => installed("dotenv-expand").expand(dotenv()),
  "dotenv-expand-12": () => installed("dotenv-expand-12").expand(dotenv()),
  "dotenv-flow": flow,
  "dotenv-flow-expand": (mode) => installed("dotenv-expand").expand(flow(mode)),
  "dotenv-cli": () => cli(),
  "dotenv-cli-cascade": (mode) => cli("-c", mode),
  "dotenv-cli-next"(mode) {
    const directory = process.cwd();
    process.chdir("../..");
    cli("-c", mode);
    process.chdir(directory);
    LOADERS.next(mode);
  },
};

const jobs = JSON.parse(readFileSync(0, "utf8"));
// Loading a package must not count against a job's time.
const names = ["dotenv", "dotenv-expand", "dotenv-expand-12", "dotenv-flow"];
for (const name of jobs.some(({ loader }) => loader === "vite") ? ["vite", ...names] : names) installed(name);
cli("-e", "/nonexistent");
const results = jobs.map(({ loader, directory, environment, env, timeout = 20_000 }) => {
  process.chdir(directory);
  process.env = { ...env };
  globalThis.job = () => LOADERS[loader](environment);
  try {
    // Some loaders never end on a circle of references.
    runInThisContext("job()", { timeout });
    return process.env;
  } catch {
    return null;
  }
});
process.stdout.write(JSON.stringify(results));

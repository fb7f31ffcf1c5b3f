/** The real loaders. `make` installs those from npm, Compose 2 and a newer Symfony; the rest are the system's. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/machine";

const TOOLS = join(ROOT, ".tools/loaders");
const DEBIAN = join(TOOLS, "debian");
const PINNED_NODE = join(TOOLS, `node_modules/node-linux-${process.arch}/bin/node`);
const COMPOSE = join(DEBIAN, "usr/libexec/docker/cli-plugins/docker-compose");
const UNSET = "<unset>";

const script = (name) => join(import.meta.dir, "tools", name);
const output = (...command) => Bun.spawnSync(command).stdout.toString();
const versionIn = (text) => /\d+\.\d+\.\d+/.exec(text)[0];
const installed = (name) => versionIn(output("dpkg-query", "-W", "-f", "${Version}", name));

const HEAP_MIB = 1024;

/** For `needs`. */
export const REAL_LOADERS = ["linux", "git", "ruby", "php", "/usr/bin/python3", PINNED_NODE, COMPOSE];

/** One process takes all the jobs. A loader that loops until the heap is full fails only its own job. */
const inOneProcess = (...command) =>
  async function run(jobs) {
    const child = Bun.spawn(command, {
      env: { PATH: process.env.PATH, LANG: "C.UTF-8", NODE_OPTIONS: `--max-old-space-size=${HEAP_MIB}` },
      stdin: Buffer.from(JSON.stringify(jobs)),
      stderr: "pipe",
    });
    const [stdout, stderr, status] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
    if (status === 0) return JSON.parse(stdout);
    if (!stderr.includes("heap out of memory")) throw new Error(`${command[0]}: ${stderr}`);
    if (jobs.length === 1) return [null];
    const half = jobs.length >> 1;
    return [...(await run(jobs.slice(0, half))), ...(await run(jobs.slice(half)))];
  };

/** What Compose puts into a file that names each of the job's `keys`. `config` needs no daemon, and is given none. */
async function compose(jobs) {
  const answers = new Map();
  for (const { directory, env, keys } of jobs) {
    const id = JSON.stringify([directory, env]);
    if (answers.has(id)) continue;
    const environment = Object.fromEntries(keys.map((key) => [key, `\${${key}-${UNSET}}`]));
    writeFileSync(
      join(directory, "compose.yaml"),
      JSON.stringify({ services: { app: { image: "app", environment } } }),
    );
    const child = Bun.spawn([COMPOSE, "config", "--format", "json"], {
      cwd: directory,
      env: { ...env, DOCKER_CONFIG: directory, DOCKER_HOST: `unix://${directory}/no-daemon` },
      stderr: "ignore",
    });
    const [stdout, status] = await Promise.all([child.stdout.text(), child.exited]);
    const pairs = status === 0 ? Object.entries(JSON.parse(stdout).services.app.environment ?? {}) : [];
    const set = pairs.flatMap(([key, value]) => (value === UNSET ? [] : [[key, value.replaceAll("$$", () => "$")]]));
    answers.set(id, status === 0 ? Object.fromEntries(set) : null);
  }
  return jobs.map(({ directory, env }) => answers.get(JSON.stringify([directory, env])));
}

const node = inOneProcess(existsSync(PINNED_NODE) ? PINNED_NODE : "node", script("load.cjs"), TOOLS);
const ruby = inOneProcess("ruby", script("load.rb"));

const npm = (names, more = {}) => ({
  "package.json": JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])), ...more }),
});
const gems = (name) => ({
  Gemfile: `gem "${name}"\n`,
  "Gemfile.lock": `GEM\n  specs:\n    dotenv (${installed("ruby-dotenv")})\n`,
});
const composer = (version) => ({
  "composer.json": JSON.stringify({ require: { "symfony/dotenv": "*" } }),
  "composer.lock": JSON.stringify({ packages: [{ name: "symfony/dotenv", version: `v${version}` }] }),
});
const CASCADE = { scripts: { dev: "dotenv -c development -- turbo run dev" } };

/** For each loader, how to run it, and the manifests of a project that uses it. */
export const REAL = {
  next: { run: node, manifests: () => npm(["next"]) },
  vite: { run: node, manifests: () => npm(["vite"]) },
  dotenv: { run: node, manifests: () => npm(["dotenv"]) },
  "dotenv-expand": { run: node, manifests: () => npm(["dotenv", "dotenv-expand"]) },
  "dotenv-expand-12": { run: node, manifests: () => npm(["dotenv", "dotenv-expand"]) },
  "dotenv-flow": { run: node, manifests: () => npm(["dotenv-flow"]) },
  "dotenv-flow-expand": { run: node, manifests: () => npm(["dotenv-flow", "dotenv-expand"]) },
  "dotenv-cli": { run: node, manifests: () => npm(["dotenv-cli"]) },
  "dotenv-cli-cascade": { run: node, manifests: () => npm(["dotenv-cli"], CASCADE) },
  "dotenv-cli-next": {
    run: node,
    manifests: () => ({
      ...npm(["dotenv-cli"], { ...CASCADE, workspaces: ["apps/*"] }),
      "apps/web/package.json": npm(["next"], { name: "web" })["package.json"],
    }),
  },
  rails: { run: ruby, manifests: () => gems("dotenv-rails") },
  "ruby-dotenv": { run: ruby, manifests: () => gems("dotenv") },
  "python-dotenv": {
    run: inOneProcess("/usr/bin/python3", script("load.py")),
    manifests: () => ({ "requirements.txt": "python-dotenv\n" }),
  },
  symfony: {
    run: inOneProcess("php", script("load.php"), ""),
    manifests: () => composer(installed("php-symfony-dotenv")),
  },
  "symfony-newer": {
    run: inOneProcess("php", script("load.php"), DEBIAN),
    manifests: () => composer(versionIn(readFileSync(join(DEBIAN, "symfony-version"), "utf8"))),
  },
  compose: { run: compose, manifests: () => ({ "compose.yaml": "services: {}\n" }) },
};

/**
 * For each job `{ loader, directory, environment, env, keys }`, the variables that the app gets, or null if the loader
 * fails. Only Compose needs the `keys`.
 */
export async function loadAll(jobs) {
  const results = new Map();
  for (const [run, own] of Map.groupBy(jobs, ({ loader }) => REAL[loader].run)) {
    for (const [i, result] of (await run(own)).entries()) results.set(own[i], result);
  }
  return jobs.map((job) => results.get(job));
}

// The second half of `make loaders-test`: the tools that get their own files. COUNT is the number of odd projects for each.
import { expect } from "bun:test";
import { delimiter, dirname, join } from "node:path";
import { ENVY, until } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { binOf, expectSameAfterInit, NODE, OFFLINE, REAL } from "./real";
import { Shop } from "./support";

const COUNT = Number(process.env.COUNT || 20);
const json = JSON.stringify;

for (const [name, tool] of Object.entries(REAL)) {
  needs("linux", ...tool.needs)(`${name} gets what it got before`, async () => {
    await expectSameAfterInit(tool, 0);
    let read = 0;
    for (let seed = 1; seed <= COUNT; seed++) read += Number(await expectSameAfterInit(tool, seed));
    console.log(`${name}: read ${read} of ${COUNT} odd projects, and refused the others both before and after`);
    expect(read).toBeGreaterThan(0);
  });
}

function withNode(files) {
  const m = new Shop(OFFLINE);
  m.env.PATH = [dirname(NODE), dirname(binOf("turbo")), m.env.PATH].join(delimiter);
  m.project("shop", files);
  return m;
}

needs(
  "linux",
  "git",
  "npm",
  NODE,
  binOf("turbo"),
)("turbo replays a build only while the values are the same", async () => {
  using m = withNode({
    "package.json": json({ name: "shop", packageManager: "npm@10.0.0", workspaces: ["api"] }),
    "package-lock.json": json({ lockfileVersion: 3, packages: { api: {} } }),
    "turbo.json": json({ globalDependencies: [".env"], tasks: { build: { inputs: ["$TURBO_DEFAULT$", ".env"] } } }),
    "api/package.json": json({
      name: "api",
      scripts: { build: "node --env-file=../.env --env-file=.env -p \"'built '+process.env.ROOT+process.env.API\"" },
    }),
    ".gitignore": ".env\n.turbo\n",
    ".env": "ROOT=r1\n",
    "api/.env": "API=a1\n",
  });
  m.env.npm_config_update_notifier = "false";
  const build = async (...prefix) => {
    const { stdout, stderr } = await m.start([...prefix, "turbo", "run", "build"]).done;
    return `${/cache (hit|miss)/.exec(stdout)?.[1] ?? stderr} ${/: built (\w+)/.exec(stdout)?.[1]}`;
  };
  await m.commit(".");
  expect(await build()).toBe("miss r1a1");
  await succeeds(m, "init --recursive --remove");
  expect(await build(ENVY, "run")).toBe("miss r1a1");
  expect(await build(ENVY, "run")).toBe("hit r1a1");
  await m.ok("set -C api API=a2");
  expect(await build(ENVY, "run")).toBe("miss r1a2");
  await m.ok("set ROOT=r2");
  expect(await build(ENVY, "run")).toBe("miss r2a2");
  await succeeds(m, "undo");
  expect(await build(ENVY, "run")).toBe("hit r1a2");
  expect(m.leftovers()).toEqual([]);
});

async function freePort() {
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return server.port;
}

const VITE = join(dirname(NODE), "../../vite/bin/vite.js");
const WRANGLER = json({ name: "shop", main: "worker.js", compatibility_date: "2025-01-01" });

/** Each answers with the values of VITE_A and VITE_B. */
const SERVERS = {
  "wrangler dev": {
    files: {
      "wrangler.json": WRANGLER,
      "worker.js": "export default { fetch: (_, env) => new Response(`${env.VITE_A} ${env.VITE_B}`) }",
      ".dev.vars": 'VITE_A="first one"\n',
      ".dev.vars.production": "VITE_A=live\n",
    },
    command: async (port) => `wrangler dev --ip 127.0.0.1 --port ${port} --inspector-port ${await freePort()}`,
    // It does not watch .dev.vars, and reads that again whenever its configuration is written.
    nudge: (m) => m.write("shop/wrangler.json", WRANGLER),
  },
  Vite: {
    files: {
      "vite.config.mjs": `const configureServer = ({ middlewares, config: { env } }) =>
        void middlewares.use((_, response) => response.end(env.VITE_A + " " + env.VITE_B));
        export default { plugins: [{ name: "show", configureServer }] }`,
      ".env": 'VITE_A="first one"\n',
      ".env.production": "VITE_A=live\n",
    },
    command: (port) => `node ${VITE} --host 127.0.0.1 --port ${port}`,
  },
  "node --watch": {
    files: {
      "app.js": `const { VITE_A, VITE_B } = process.env;
        require("http").createServer((_, response) => response.end(VITE_A + " " + VITE_B)).listen(process.argv[2], "127.0.0.1")`,
      ".env": 'VITE_A="first one"\n',
      ".env.production": "VITE_A=live\n",
    },
    command: (port) => `node --watch --env-file=.env app.js ${port}`,
  },
};

for (const [name, { files, command, nudge }] of Object.entries(SERVERS)) {
  needs(
    "linux",
    NODE,
    binOf("wrangler"),
  )(`${name} keeps its values beside short runs, and follows set`, async () => {
    using m = withNode(files);
    await succeeds(m, "init --files --remove");
    const port = await freePort();
    const server = m.start([ENVY, "run", ...(await command(port)).split(" ")]);
    const answers = new Set();
    const ask = async () => {
      const response = await fetch(`http://127.0.0.1:${port}/`).catch(() => undefined);
      const answer = response?.ok ? await response.text() : undefined;
      if (answer) answers.add(answer);
      return answer;
    };
    const comeAndGo = async (wanted) => {
      const isAnswered = () =>
        until(
          async () => (await ask()) === wanted,
          () => `${wanted} among ${[...answers]}`,
        );
      nudge?.(m);
      await isAnswered();
      for (let round = 0; round < 5; round++) {
        await m.ok("run true");
        await m.fails("run -e production true");
        nudge?.(m);
        await Bun.sleep(300);
        await isAnswered();
      }
    };
    await comeAndGo("first one undefined");
    await succeeds(m, "set VITE_A=second");
    await comeAndGo("second undefined");
    await succeeds(m, "set VITE_B=new");
    await comeAndGo("second new");
    expect([...answers]).toEqual(["first one undefined", "second undefined", "second new"]);
    process.kill(-server.pid, "SIGINT");
    await server.done;
    expect(m.leftovers()).toEqual([]);
  });
}

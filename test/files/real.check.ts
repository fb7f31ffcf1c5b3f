// The second half of `make loaders-test`: the tools that get their own files. COUNT is the number of odd projects for each.
import { expect } from "bun:test";
import { delimiter, dirname } from "node:path";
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

needs(
  "linux",
  NODE,
  binOf("wrangler"),
)("wrangler dev keeps its values while short runs come and go, and follows set", async () => {
  using m = withNode({
    "wrangler.json": json({ name: "shop", main: "worker.js", compatibility_date: "2025-01-01" }),
    "worker.js": "export default { fetch: (_, env) => new Response(`${env.SECRET} ${env.LATER}`) }",
    ".dev.vars": 'SECRET="first one"\n',
    ".dev.vars.production": "SECRET=live\n",
  });
  await succeeds(m, "init --remove");
  const [port, inspector] = [await freePort(), await freePort()];
  const line = `run wrangler dev --ip 127.0.0.1 --port ${port} --inspector-port ${inspector}`;
  const server = m.start([ENVY, ...line.split(" ")]);
  await server.sees("Ready on");
  const answers = new Set();
  const ask = async () => {
    const response = await fetch(`http://127.0.0.1:${port}/`).catch(() => undefined);
    const answer = response?.ok ? await response.text() : undefined;
    if (answer) answers.add(answer);
    return answer;
  };
  const comeAndGo = async (wanted) => {
    await until(
      async () => (await ask()) === wanted,
      () => `${wanted} among ${[...answers]}`,
    );
    for (let round = 0; round < 10; round++) {
      await m.ok("run true");
      await m.fails("run -e production true");
      await Bun.sleep(100);
      expect(await ask()).toBe(wanted);
    }
  };
  await comeAndGo("first one undefined");
  await succeeds(m, "set SECRET=second");
  await comeAndGo("second undefined");
  await succeeds(m, "set LATER=new");
  await comeAndGo("second new");
  expect([...answers]).toEqual(["first one undefined", "second undefined", "second new"]);
  process.kill(-server.pid, "SIGINT");
  await server.done;
  expect(m.leftovers()).toEqual([]);
});

// `make release-test`: the npm packages that `make release` has built, through a registry on loopback.
import { afterAll, expect, test } from "bun:test";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import { Machine, printed, ROOT } from "../support/machine";
import { COUNTS_SIGNALS } from "../support/npm";
import { MANAGERS, must, Registry, YARN } from "../support/registry";

const SCRIPTS = {
  dev: "envy run --optional node -p process.env.TOKEN",
  fail: "envy run node -e 'process.exit(42)'",
  count: "exec envy run node count.cjs",
};

const registry = await Registry.with(join(ROOT, "dist/npm"));
afterAll(() => registry[Symbol.dispose]());

function newProject() {
  const m = registry.serve(new Machine());
  m.write("shop/package.json", JSON.stringify({ name: "shop", scripts: SCRIPTS }));
  m.write("shop/count.cjs", COUNTS_SIGNALS);
  m.inShop = (script, options) => m.sh(`cd shop; ${script}`, options);
  return m;
}

for (const [name, { program, add, exec, frozen }] of Object.entries(MANAGERS)) {
  test(`with ${name}: add it, init, run scripts, and install it on a host`, async () => {
    using m = newProject();
    m.write("shop/.env", "TOKEN=s3cret-token\n");
    await must(m, `cd shop; ${program} ${add} --ignore-scripts envy@npm:${registry.main}; ${exec} envy init; rm .env`);
    const script = (word) => `${program} run --silent ${word}`;
    expect(await m.inShop(script("dev"))).toEqual(printed("s3cret-token\n"));
    expect((await m.inShop(script("fail"))).status).toBe(42);
    expect(await m.inShop("node -r envy/config -p process.env.TOKEN")).toEqual(printed("s3cret-token\n"));
    const bin = m.path("shop/node_modules/.bin/envy");
    expect(realpathSync(bin).endsWith("/envy-linux-x64/envy")).toBe(name !== "pnpm");
    expect((await m.inShop(`exec ${bin} run sh -c 'kill -TERM $$'`)).status).toBe("SIGTERM");

    for (const [command, signals] of [
      [
        `${bin} run node count.cjs`,
        [
          ["SIGINT", -1],
          ["SIGTERM", 1],
        ],
      ],
      [script("count"), [["SIGTERM", 1]]],
    ]) {
      const started = m.start(["bash", "-c", `cd shop; exec ${command}`]);
      await started.sees("ready\n");
      for (const [signal, sign] of signals) {
        process.kill(sign * started.pid, signal);
        await started.sees(`${signal} settled`);
      }
      const { status, stdout } = await started.done;
      expect([command, stdout.match(/^SIG\w+$/gm)]).toEqual([command, signals.map(([signal]) => signal)]);
      expect([command, status]).toEqual([command, 7]);
    }

    await must(m, `cd shop; rm -rf node_modules; ${program} ${frozen}`);
    const host = { env: { ENVY_DIR: m.path("none"), TOKEN: "the host's" } };
    expect(await m.inShop(script("dev"), host)).toMatchObject({ status: 0, stdout: "the host's\n" });
    expect(existsSync(m.path("none"))).toBe(false);
  });
}

test("with Yarn 4, whose alias needs a version: add it, init, and run scripts", async () => {
  using m = newProject();
  m.write("shop/.env", "TOKEN=s3cret-token\n");
  await must(m, `cd shop; ${YARN} add -D envy@npm:${registry.main}@latest; ${YARN} envy init --remove`);
  expect(await m.inShop(`${YARN} dev`)).toEqual(printed("s3cret-token\n"));
  expect((await m.inShop(`${YARN} fail`)).status).toBe(42);
  expect(await m.inShop(`${YARN} node -r envy/config -p process.env.TOKEN`)).toEqual(printed("s3cret-token\n"));
});

test("the hint mends a lockfile that npm 10 wrote for another platform", async () => {
  using m = newProject();
  const npm = MANAGERS["npm 10"].program;
  const [add, onMac] = [`${npm} install -D envy@npm:${registry.main}`, "--os=darwin --cpu=arm64"];
  await must(m, `cd shop; ${add} ${onMac}; rm package-lock.json; ${npm} install ${onMac}`);
  await must(m, `cd shop; rm -r node_modules; ${npm} install`);
  const envy = "node_modules/.bin/envy version";
  expect((await m.inShop(envy)).stderr).toContain("remove envy from the project, and add it again");
  expect(await must(m, `cd shop; ${npm} remove envy; ${add}; ${envy}`)).toContain(`v${version}`);
});

test("under its own name and without Bun, it works, has types, and comes with one executable", async () => {
  using m = newProject();
  m.env.PATH = m.path("node-only");
  const tools = ["node", "npm", "bash", "sh"].map((tool) => Bun.which(tool)).join(" ");
  expect(Bun.spawnSync(["sh", "-c", `mkdir ${m.env.PATH} && ln -s ${tools} ${m.env.PATH}`]).success).toBe(true);
  m.write("shop/main.mts", `import * as config from "${registry.main}/config";\nexport default config;\n`);
  const tsc = `node ${join(ROOT, "node_modules/.bin/tsc")} --strict --noEmit --module nodenext main.mts`;
  await must(m, `cd shop; npm install -D ${registry.main}; ${tsc}`);
  expect(await m.inShop("npm exec --no envy version")).toEqual(printed(expect.stringMatching(`^v${version}`)));
  expect(readdirSync(m.path(`shop/node_modules/${registry.main}/..`)).sort()).toEqual(["envy", "envy-linux-x64"]);
});

test("installed globally, it can be installed again", async () => {
  using m = newProject();
  const install = `npm install --global --prefix ~/.local ${registry.main} >/dev/null; .local/bin/envy version`;
  expect(await must(m, `${install}; ${install}`)).toMatch(new RegExp(`^(v${version}\\S*\\n){2}$`));
});

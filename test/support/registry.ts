/** A real npm registry on loopback, which knows only what is published to it, and the package managers that use it. */
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { mustRun } from "../../build";
import { ENVY, Machine, ROOT, until } from "./machine";

const TOOLS = join(ROOT, ".tools/registry");
const VERSIONS = { verdaccio: "6.8.0", pnpm: "10.34.10", npm: "10.9.11", "@yarnpkg/cli-dist": "4.18.1" };
const tool = (path) => join(TOOLS, "node_modules", path);

/** How each adds a dev dependency, runs a package's command, and installs from its lockfile. */
export const MANAGERS = {
  npm: { program: "npm", add: "install -D", exec: "npx --no", frozen: "ci" },
  // The one that comes with Node 20 and 22.
  "npm 10": {
    program: tool("npm/bin/npm-cli.js"),
    add: "install -D",
    exec: `${tool("npm/bin/npx-cli.js")} --no`,
    frozen: "ci",
  },
  pnpm: {
    program: tool(".bin/pnpm"),
    add: "add -D",
    exec: `${tool(".bin/pnpm")} exec`,
    frozen: "install --frozen-lockfile",
  },
  Bun: { program: "bun", add: "add -d", exec: "bun x --no-install", frozen: "install --frozen-lockfile" },
};

export const YARN = tool(".bin/yarn");

export async function must(m, script) {
  const { status, stdout, stderr } = await m.sh(`set -e; ${script}`);
  if (status !== 0) throw new Error(`${script}: ${stdout}${stderr}`);
  return stdout;
}

export class Registry extends Machine {
  /** Starts one, and publishes the tarballs in `directory`. `main` is the name of the package to depend on. */
  static async with(directory) {
    mkdirSync(TOOLS, { recursive: true });
    writeFileSync(join(TOOLS, "package.json"), JSON.stringify({ dependencies: VERSIONS }));
    mustRun([process.execPath, "install"], { cwd: TOOLS });
    const registry = new Registry();
    const probe = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
    registry.host = `127.0.0.1:${probe.port}`;
    probe.stop();
    const packages = { "**": { access: "$all", publish: "$all" } };
    const config = {
      storage: "storage",
      listen: registry.host,
      max_body_size: "200mb",
      web: { enable: false },
      packages,
    };
    const server = registry.start([
      tool(".bin/verdaccio"),
      "--config",
      registry.write("config.yaml", JSON.stringify(config)),
    ]);
    await until(() => server.output.includes(registry.host), "the registry");
    registry.serve(registry);
    for (const file of readdirSync(directory)) {
      const { name } = JSON.parse(await must(registry, `tar xzOf '${join(directory, file)}' package/package.json`));
      await must(registry, `npm publish '${join(directory, file)}'`);
      if (name.endsWith("/envy")) registry.main = name;
    }
    return registry;
  }

  /** Has a machine's package managers ask this registry and no other, and takes the checkout's envy off its PATH. */
  serve(m) {
    const quiet = "audit=false\nfund=false\nupdate-notifier=false\nprogress=false\n";
    m.write(".npmrc", `registry=http://${this.host}/\n//${this.host}/:_authToken=none\n${quiet}`);
    const yarn = "unsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\nnpmMinimalAgeGate: 0\n";
    m.write(".yarnrc.yml", `npmRegistryServer: http://${this.host}\n${yarn}`);
    m.env.PATH = m.env.PATH.replace(`${dirname(ENVY)}:`, "");
    m.env.NPM_CONFIG_REGISTRY = `http://${this.host}/`;
    return m;
  }
}

// `make frameworks-test`: real apps, built and tested through their scripts before and after init. It installs from npm.
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { Workshop } from "./support";

const NEXT = { next: "16.5.2", react: "19.3.1", "react-dom": "19.3.1" };
const TURBO = { turbo: "2.11.14", "dotenv-cli": "11.1.0" };
const IGNORED = "node_modules\n.next\n.turbo\nout\n.env*\n";
const json = (data) => JSON.stringify(data, null, 2);

/** A repository with its packages installed, by the npm settings and the cache of whoever runs this. */
async function installed(files) {
  const m = new Workshop({
    NEXT_TELEMETRY_DISABLED: "1",
    TURBO_TELEMETRY_DISABLED: "1",
    TURBO_NO_UPDATE_NOTIFIER: "1",
    DO_NOT_TRACK: "1",
    npm_config_update_notifier: "false",
  });
  // Turbo hides these from its tasks unless it is told of them.
  Object.assign(m.env, { XDG_CONFIG_HOME: m.path("config"), XDG_STATE_HOME: m.path("state") });
  m.project("shop", { ...files, ".gitignore": IGNORED });
  await m.commit();
  const install = Bun.spawn(["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts"], {
    cwd: m.path("shop"),
    stdout: "ignore",
    stderr: "inherit",
  });
  expect(await install.exited).toBe(0);
  await m.commit(".");
  return m;
}

async function npm(m, script) {
  const { status, stdout, stderr } = await m.sh(`npm run ${script}`);
  if (status !== 0) throw new Error(`npm run ${script}: ${stdout}${stderr}`);
}

/** Does to the project's files just what init's last lines say. */
function follow(m, stderr) {
  for (const [, file, block] of stderr.matchAll(/^envy: (\S+): .*:\n((?: {4}.*\n)+)/gm)) {
    const path = `shop/${file}`;
    for (const line of block.trim().split(/\n +/)) {
      if (file.endsWith(".gitignore")) {
        m.write(path, `${m.has(path) ? m.read(path) : ""}${line}\n`);
        continue;
      }
      const data = JSON.parse(m.read(path));
      const [, field, task] = /^(.*?)(?:, in the task "(.*)")?$/.exec(line);
      Object.assign(
        task ? data.tasks[task] : file.endsWith("package.json") ? data.scripts : data,
        JSON.parse(`{${field}}`),
      );
      m.write(path, json(data));
    }
  }
}

async function moveIn(m, flags) {
  const { status, stderr } = await m.envy(`init --remove ${flags}`);
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("stays")]);
  follow(m, stderr);
  expect(await m.ok(`init ${flags}`)).toBe("");
}

needs(
  "npm",
  "node",
  "git",
)("a Next.js app builds and tests with the same values", async () => {
  const shown =
    "[process.env.NEXT_PUBLIC_API, process.env.DATABASE_URL, process.env.WHO, process.env.PASSWORD].join(' ')";
  using m = await installed({
    "package.json": json({
      private: true,
      scripts: { dev: "next dev", build: "next build", test: "NODE_ENV=test node check.js" },
      dependencies: NEXT,
    }),
    "app/layout.js": "export default ({ children }) => <html><body>{children}</body></html>;\n",
    "app/page.js": `export default () => <main>{${shown}}</main>;\n`,
    "check.js": `require("@next/env").loadEnvConfig(".");\nrequire("fs").writeFileSync("out", ${shown});\n`,
    ".env": "HOST=localhost\nNEXT_PUBLIC_API=https://${HOST}/api\nDATABASE_URL=db://${HOST}/${DB}\nDB=dev\nWHO=all\n",
    ".env.local": 'WHO=me\nPASSWORD="ab\\$cd"\n',
    ".env.production": "HOST=shop.example\nWHO=production\nDB=live\n",
    ".env.test": "DB=test\n",
  });
  const results = async () => {
    await m.sh("rm -rf .next out");
    await npm(m, "build");
    await npm(m, "test");
    return [/<main>(.*?)<\/main>/.exec(m.read("shop/.next/server/app/index.html"))[1], m.read("shop/out")];
  };
  const before = await results();
  expect(before).toEqual([
    "https://shop.example/api db://shop.example/live me ab$cd",
    "https://localhost/api db://localhost/test all ",
  ]);
  await moveIn(m, "");
  expect([m.has("shop/.env"), await results()]).toEqual([false, before]);
});

needs(
  "npm",
  "node",
  "git",
)("a turbo monorepo builds and tests with the same values, and with none from its cache", async () => {
  const task = `require("dotenv").config({ quiet: true });
require("fs").mkdirSync("out", { recursive: true });
require("fs").writeFileSync("out/" + process.argv[2], [process.env.REGION, process.env.OWN].join(" "));\n`;
  const member = (name) => ({
    [`apps/${name}/package.json`]: json({
      name,
      scripts: { build: "node task.js built", test: "node task.js tested" },
      dependencies: { dotenv: "17" },
    }),
    [`apps/${name}/task.js`]: task,
    [`apps/${name}/.env`]: `OWN=${name}\n`,
  });
  using m = await installed({
    "package.json": json({
      name: "shop",
      private: true,
      packageManager: "npm@10.0.0",
      workspaces: ["apps/*"],
      scripts: { build: "dotenv -c production -- turbo run build", test: "dotenv -c test -- turbo run test" },
      devDependencies: TURBO,
    }),
    "turbo.json": json({
      globalEnv: ["REGION"],
      tasks: {
        build: { inputs: ["$TURBO_DEFAULT$", ".env*"], outputs: ["out/built"] },
        test: { outputs: ["out/tested"] },
      },
    }),
    ".env": "REGION=local\n",
    ".env.production": "REGION=eu\n",
    ...member("api"),
    ...member("web"),
  });
  const results = async () => {
    await m.sh("rm -rf apps/*/out");
    await npm(m, "build");
    await npm(m, "test");
    return ["api", "web"].flatMap((name) => ["built", "tested"].map((file) => m.read(`shop/apps/${name}/out/${file}`)));
  };
  const before = await results();
  expect(before).toEqual(["eu api", "local api", "eu web", "local web"]);
  await moveIn(m, "--recursive");
  expect([m.has("shop/apps/api/.env"), await results()]).toEqual([false, before]);

  await m.envy("add shop/apps/api OWN=changed REGION=its-own");
  expect(await results()).toEqual(["its-own changed", "its-own changed", "eu web", "local web"]);
});

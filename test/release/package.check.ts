// `make package-test`: envy as a package, installed outside the checkout.
import { expect } from "bun:test";
import { dirname } from "node:path";
import { devDependencies, version } from "../../package.json";
import { Desktop } from "../support/keyring";
import { printed, ROOT } from "../support/machine";
import { needs } from "../support/needs";

const PROGRAM = `import { Envy, EnvyError, type VariableInfo } from "envy";
using envy = await Envy.open();
await envy.set("dev", "FROM_LIBRARY", "1");
const listed: VariableInfo[] = await envy.list("dev");
// @ts-expect-error: this compiles only if the types are missing
const missing: string = await envy.get("dev", 1).catch((error) => (error as EnvyError).code);
console.log(await envy.get("dev", "TOKEN"), listed.length, missing, new EnvyError("IO", "").code);
`;
const TSCONFIG = {
  compilerOptions: {
    strict: true,
    target: "ESNext",
    module: "Preserve",
    types: ["bun"],
    skipLibCheck: true,
    noEmit: true,
  },
};

const SOURCES = {
  "the packed tarball": (m) => [
    `cd '${ROOT}'; bun pm pack --quiet --filename '${m.path("envy.tgz")}'`,
    m.path("envy.tgz"),
  ],
  // A repository of the files as they are now, committed or not.
  "a git URL": (m) => [
    `git init -q '${m.path("repo")}'; cd '${m.path("repo")}'; git --work-tree='${ROOT}' add -A; git -c user.name=test -c user.email=test@example.invalid commit -qm test`,
    `git+file://${m.path("repo")}`,
  ],
};

for (const [name, source] of Object.entries(SOURCES)) {
  needs(
    "keyring",
    "git",
    "node",
  )(`from ${name}, the command and the library do the main job`, async () => {
    using m = await Desktop.boot();
    const [prepare, spec] = source(m);
    m.write("app/package.json", "{}");
    m.write("app/tsconfig.json", JSON.stringify(TSCONFIG));
    m.write("app/main.ts", PROGRAM);
    const tools = ["typescript", "@types/bun"].map((tool) => `${tool}@${devDependencies[tool]}`).join(" ");
    // Installing needs the user's own settings, such as a registry and its certificates.
    const install = await m.sh(`set -e; (${prepare}); cd app; bun add 'envy@${spec}' ${tools}; bun x --bun tsc`, {
      env: process.env,
    });
    expect(install).toMatchObject({ status: 0 });

    m.env.PATH = `${m.path("app/node_modules/.bin")}:${m.path("tools")}:${dirname(Bun.which("node"))}:/usr/bin:/bin`;
    m.write(".env", "ENVY_DIR=/nowhere\nPLANTED=yes\n");
    m.write("bunfig.toml", 'preload = ["./evil.ts"]\n');
    m.write("evil.ts", 'console.log("evil ran")');
    const show = `envy exec dev -- sh -c 'echo $TOKEN \${PLANTED-unset}'`;
    expect(await m.sh(`envy --version; envy add dev TOKEN=s3cret; ${show}; nohup ${show}`)).toEqual(
      printed(`v${version}\ns3cret unset\ns3cret unset\n`),
    );
    expect(await m.sh("cd app; bun main.ts; echo 'Y: 007' | envy import dev -; envy get dev")).toEqual(
      printed('s3cret 2 INVALID IO\n{"FROM_LIBRARY":"1","TOKEN":"s3cret","Y":"007"}\n'),
    );
    const loaded = "-r envy/config -p process.env.TOKEN";
    expect(
      await m.sh(
        `cd app; envy link dev; bun ${loaded}; node ${loaded}; BUN_OPTIONS='-r envy/config' bun -p process.env.Y`,
      ),
    ).toEqual(printed("s3cret\ns3cret\n007\n"));
    expect(await m.items()).toHaveLength(1);
  });
}

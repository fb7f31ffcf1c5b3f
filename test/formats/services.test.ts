/** Exports, as the programs that they are for read them. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { dissenters, formatDotenv } from "../../src/formats/write/dotenv";
import { WRITERS } from "../../src/formats/write/writers";
import { anyText, SEEDED } from "../support/arbitrary";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";

const signs = fc.string({ unit: fc.constantFrom(..."$\\{}'\"a0\n"), maxLength: 6 });
// `docker-compose config` reads U+0085 right, but prints it as a line break.
const holdable = fc.oneof(anyText, signs).filter((value) => !/[\0\x85\p{Noncharacter_Code_Point}]/u.test(value));
const VALUES = new Map((await fc.sample(holdable, { ...SEEDED, numRuns: 600 })).map((value, i) => [`V${i}`, value]));

/** The function behind EnvironmentFile=, called in systemd's own library, since a test cannot start a service manager. */
const LOAD_ENV_FILE = `
import { CString, dlopen, read } from "bun:ffi";
const { symbols } = dlopen(process.argv[2], {
  load_env_file: { args: ["ptr", "ptr", "ptr"], returns: "int" },
  env_assignment_is_valid: { args: ["ptr"], returns: "bool" },
});
const list = new BigUint64Array(1);
if (symbols.load_env_file(null, Buffer.from("vars.env\\0"), list) < 0) process.exit(1);
const pairs = [];
for (let at = 0, entry; (entry = read.ptr(Number(list[0]), at)); at += 8) {
  if (symbols.env_assignment_is_valid(entry)) pairs.push(String(new CString(entry)).split(/=(.*)/s));
}
await Bun.write(Bun.stdout, JSON.stringify(Object.fromEntries(pairs)));`;

const READERS = {
  "docker compose": async (m) => {
    m.write("docker-compose.yml", 'version: "3"\nservices:\n  a:\n    image: x\n    env_file: vars.env\n');
    // Compose 2's YAML loses a leading line break. Compose 1 has no JSON, and only its own library reads its YAML back.
    const toJson = "import json, sys, yaml; print(json.dumps(yaml.load(sys.stdin, yaml.BaseLoader)))";
    const isOld = (await m.sh("docker-compose version --short")).stdout.startsWith("1.");
    const { stdout } = await m.sh(
      `docker-compose config ${isOld ? `| /usr/bin/python3 -c '${toJson}'` : "--format json"}`,
    );
    const { environment } = JSON.parse(stdout).services.a;
    // It prints a Compose file, in which a dollar sign is doubled.
    return Object.fromEntries(Object.entries(environment).map(([key, value]) => [key, value.split("$$").join("$")]));
  },
  systemd: async (m) => {
    m.write("load.js", LOAD_ENV_FILE);
    return JSON.parse((await m.sh("bun load.js $(ls /usr/lib*/{,*/}systemd/libsystemd-shared-*.so)")).stdout);
  },
  direnv: async (m) => JSON.parse((await m.start(["direnv", "dotenv", "json", "vars.env"]).done).stdout),
};

for (const [reader, tool, format] of [
  ["docker compose", "docker-compose", "compose"],
  ["systemd", "systemctl", "systemd"],
  ["direnv", "direnv"],
]) {
  const readsBack = async (variables, write) => {
    using m = new Machine();
    m.write("vars.env", write(variables));
    expect(await READERS[reader](m)).toEqual(Object.fromEntries(variables));
  };
  if (format)
    needs("linux", tool)(`${reader} reads --format ${format} exactly`, () => readsBack(VALUES, WRITERS[format]));

  needs("linux", tool)(`${reader} reads dotenv exactly wherever envy does not warn of it`, () => {
    const odd = ["a.b", "a-b", "1a", "é"].map((key) => [key, "1"]);
    const agreed = [...VALUES, ...odd].filter(([key, value]) => !dissenters(key, value).includes(reader));
    expect(agreed.length).toBeGreaterThan(200);
    return readsBack(new Map(agreed), formatDotenv);
  });
}

test("dotenv output names the keys on which readers disagree, and keeps its bytes", async () => {
  using m = new Machine();
  await m.put("dev", { FINE: "a b$", MIXED: `hunter's "2"` });
  expect(await m.envy("export --format dotenv dev")).toEqual({
    status: 0,
    stdout: "FINE='a b$'\nMIXED=`hunter's \"2\"`\n",
    stderr: expect.stringMatching(/^envy: warning: MIXED: .*compose, systemd, python-dotenv, direnv\nhint: .*\n$/),
  });
  expect(await m.ok("export --format systemd dev")).toBe(`FINE='a b$'\nMIXED="hunter's \\"2\\""\n`);
});

test.each([
  ["compose", "a b", ""],
  ["compose", "A", "\0"],
  ["systemd", "a.b", ""],
  ["systemd", "A", "\uffff"],
])("%s refuses %s by name", (format, key, value) => {
  expect(() => WRITERS[format](new Map([[key, value]]))).toThrow(`${key}: the ${format} format cannot hold`);
});

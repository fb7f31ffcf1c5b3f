/** `envy/config`, in a package as `make release` lays it out. */
import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { Machine, printed } from "../support/machine";
import { needs } from "../support/needs";
import { installByHand } from "../support/npm";

const test = needs("node");
const SHOW_ALL = "console.log(JSON.stringify(Object.entries(process.env).sort()))";
const ODD = "two\nlines, 'quotes', $HOME and ü 🔑";

async function project() {
  const m = new Machine();
  installByHand(m);
  await m.put("dev", { A: "dev", ONLY_DEV: "1", ODD, EMPTY: "", "a.b": "c" });
  await m.put("tests", { A: "test" });
  await m.put("live", { A: "live", ONLY_LIVE: "1" });
  for (const link of ["dev", "-e test tests", "-e production live"]) await m.ok(`link ${link}`);
  return m;
}

test("every way to load it fills process.env, under Node and Bun", async () => {
  using m = await project();
  const show = "console.log(process.env.ODD)";
  m.write("plain.cjs", show);
  m.write("imports.mjs", `import "envy/config"; import "./plain.cjs";`);
  m.write("requires.cjs", `require("envy/config"); ${show}`);
  for (const runtime of ["node", "bun"]) {
    for (const words of ["imports.mjs", "requires.cjs", "-r envy/config plain.cjs", "--import envy/config plain.cjs"]) {
      expect([runtime, words, await m.sh(`${runtime} ${words}`)]).toEqual([runtime, words, printed(`${ODD}\n`)]);
    }
  }
});

test("it gives exactly what run gives", async () => {
  using m = await project();
  m.write("show.cjs", SHOW_ALL);
  const seen = new Set();
  for (const caller of [
    "env",
    "env A=mine ENVY_PASSPHRASE=mine",
    "env NODE_ENV=test",
    "env ENVY_ENV=production",
    "envy run -e production",
    "envy run -e production env ENVY_ENV=development",
    "envy run env A=mine NODE_ENV=test",
  ]) {
    const environment = async (words) =>
      JSON.parse((await m.start([...caller.split(" "), ...words, "show.cjs"]).done).stdout);
    const loaded = await environment(["node", "-r", "envy/config"]);
    expect([caller, loaded]).toEqual([caller, await environment(["envy", "run", "node"])]);
    seen.add(Object.fromEntries(loaded).A);
  }
  expect([...seen]).toEqual(["dev", "mine", "test", "live"]);
});

test("what the program has set before counts as the caller's, and an outer run's file stays", async () => {
  using m = await project();
  m.write("early.cjs", 'process.env.A = "mine"; require("envy/config"); console.log(process.env.A)');
  for (const runtime of ["node", "bun"]) {
    const stderr = "envy: A: already set to another value, which wins\n";
    expect(await m.sh(`${runtime} early.cjs`)).toEqual({ status: 0, stdout: "mine\n", stderr });
  }
  const read = `node -r envy/config -p 'fs.readFileSync(process.env.A, "utf8")'`;
  expect(await m.sh(`envy run --file A ${read}`)).toEqual(printed("dev\n"));
});

test("without a link the program runs with one notice, and nothing is created", async () => {
  using m = new Machine({ A: "host" });
  installByHand(m);
  const stderr = expect.stringMatching(/^envy: no project is linked here.*\n$/);
  expect(await m.sh("node -r envy/config -p process.env.A")).toEqual({ status: 0, stdout: "host\n", stderr });
  expect(existsSync(m.directory)).toBe(false);
});

test("a store that does not open, or a value that no environment can hold, stops the program", async () => {
  using m = await project();
  const stopped = (why) => ({ status: 1, stdout: "", stderr: expect.stringMatching(why) });
  await m.put("dev", { A: "cut\0here" });
  expect(await m.sh("node -r envy/config -p 1")).toEqual(stopped(/^envy: A: .*holds a NUL/));
  await m.sh(`rm '${m.keyFiles()[0]}'`);
  expect(await m.sh("node -r envy/config -p 1")).toEqual(stopped(/^envy: cannot unlock/));
});

needs("node", "strace")("no value goes through arguments or a file", async () => {
  using m = await project();
  await m.put("dev", { A: "s3cret-value" });
  await m.sh("strace -f -y -s 100000 -e trace=execve,write,writev,pwrite64 -o trace node -r envy/config -e 0");
  const calls = m
    .read("trace")
    .split("\n")
    .filter((line) => line.includes("s3cret-value"));
  expect(calls).toEqual([expect.stringMatching(/ write\(1<(socket|pipe|UNIX)/)]);
});

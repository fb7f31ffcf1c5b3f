import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { ENVY, printed } from "../support/machine";
import { notOnWindows, WINDOWS } from "../support/needs";
import { STAY, withDev } from "./support";

const NAMES = "console.log(JSON.stringify(Object.keys(process.env)))";

test("layers: the later wins, and a missing one stops the run", async () => {
  using m = await withDev({ TOKEN: "inherited", A: "inherited" });
  await m.ok("add base A=base TOKEN=base");
  await m.ok("add ci OTHER=ci A=ci");
  const child = m.script("const { A, TOKEN, OTHER } = process.env; console.log(A, TOKEN, OTHER)");
  expect(await m.ok(["exec", "base,dev,ci/OTHER", ...child])).toBe("base s3cret-token ci\n");
  for (const layers of ["dev,nope", "dev,ci/NOPE", "dev,"]) await m.fails(["exec", layers, ...child]);
});

test("--clean keeps only the basics, and the passphrase never passes", async () => {
  using m = await withDev({ STRAY: "1", LC_TIME: "C", ENVY_PASSPHRASE: "pw" });
  const names = async (...options) => JSON.parse(await m.ok(["exec", ...options, "dev", ...m.script(NAMES)]));
  const [all, clean] = [await names(), await names("--clean")];
  const basics = ["HOME", "LANG", "LC_TIME", "OTHER", "PATH", "TMPDIR", "TOKEN", "TZ"];
  if (WINDOWS) basics.push("APPDATA", "LOCALAPPDATA", "SystemRoot", "TEMP", "USERPROFILE");
  // The system adds some of its own, so only those that envy was given count.
  expect(clean.filter((name) => name in m.env || basics.includes(name)).sort()).toEqual(basics.sort());
  expect(all).toContain("STRAY");
  expect(all).not.toContain("ENVY_PASSPHRASE");
});

describe("--file", () => {
  test("holds the value, and goes however the child ends", async () => {
    using m = await withDev();
    for (const ending of ["process.exit(0)", "process.exit(3)", 'process.kill(process.pid, "SIGKILL")']) {
      const child = m.script(`const path = process.env.TOKEN; console.log(path);
        console.log(await Bun.file(path).text(), await Bun.file(process.env.OTHER).text()); ${ending}`);
      const { stdout } = await m.envy(["exec", "--file", "TOKEN", "--file=OTHER", "dev", ...child]);
      const [path, values] = stdout.split("\n");
      expect([values, existsSync(dirname(path))]).toEqual(["s3cret-token 2", false]);
    }
    await m.fails("exec --file TOKEN dev nope", { status: 127 });
    expect(await m.fails("exec --file TOKN dev bun")).toContain("did you mean TOKEN?");
    expect(m.privateDirectories()).toEqual([]);
  });

  notOnWindows("it has access lists, which windows.test.ts checks")("is private", async () => {
    using m = await withDev();
    const child = m.script(`const path = process.env.TOKEN;
      console.log([path, require("path").dirname(path)].map((p) => require("fs").statSync(p).mode.toString(8)).join())`);
    expect(await m.ok(["exec", "--file", "TOKEN", "dev", ...child])).toBe("100600,40700\n");
  });

  test("takes a NUL, and keys that make no file name", async () => {
    using m = await withDev();
    const values = { A: "a\0b", NUL: "1", "con.txt": "2", "x.": "3", x: "4", "a:b": "5", "..": "6" };
    await m.put("odd", values);
    const child = m.script(`for (const key of ${JSON.stringify(Object.keys(values))})
      console.log(require("path").basename(process.env[key]), await Bun.file(process.env[key]).text())`);
    const flags = Object.keys(values).flatMap((key) => ["--file", key]);
    const names = WINDOWS ? "A _NUL _con.txt x_ x a_b __" : "A NUL con.txt x. x a_b _.";
    const lines = Object.values(values).map((value, i) => `${names.split(" ")[i]} ${value}\n`);
    expect(await m.ok(["exec", ...flags, "odd", ...child])).toBe(lines.join(""));
  });

  test("sweeps what a killed envy left, and not what a live one uses", async () => {
    using m = await withDev();
    const child = m.script(`console.log(process.env.TOKEN); ${STAY}`);
    const [killed, live] = [0, 1].map(() => m.start([ENVY, "exec", "--file", "TOKEN", "dev", ...child]));
    await Promise.all([killed.sees("\n"), live.sees("\n")]);
    killed.kill("SIGKILL");
    await killed.done;
    const present = () => [killed, live].map((run) => existsSync(run.output.trim()));
    expect(present()).toEqual([true, true]);
    await m.ok("exec --file TOKEN dev bun --version");
    expect(present()).toEqual([false, true]);
  });
});

describe("--mask on pipes", () => {
  const mask = (m, source, ...options) => ["exec", "--mask", ...options, "dev", ...m.script(source)];
  const WRITE = 'const { writeSync } = require("fs");';

  test("streams stay apart, and split, encoded and filed values are caught", async () => {
    using m = await withDev();
    const source = `${WRITE} writeSync(1, "s3cret-"); await Bun.sleep(100); console.log("token", process.env.OTHER);
      console.error("e", await Bun.file(process.env.TOKEN).text()); writeSync(1, btoa("s3cret-token") + "\\ns3c")`;
    expect(await m.envy(mask(m, source, "--file", "TOKEN"))).toEqual({
      status: 0,
      stdout: "*** 2\n***\ns3c",
      stderr: "e ***\n",
    });
  });

  test("binary passes unchanged to a slow reader", async () => {
    using m = await withDev();
    const bytes = require("node:crypto").randomBytes(5_000_000);
    m.write("random", bytes);
    m.script('process.stdout.write(await Bun.file("random").bytes())', "cat.js");
    m.script('await Bun.sleep(200); console.log(Bun.SHA256.hash(await Bun.stdin.bytes(), "hex"))', "sum.js");
    expect(await m.shell("envy exec --mask dev bun cat.js | bun sum.js")).toEqual(
      printed(`${Bun.SHA256.hash(bytes, "hex")}\n`),
    );
  });

  notOnWindows("the command gets two pipes")("2>&1 keeps its order", async () => {
    using m = await withDev();
    m.script(`${WRITE} for (let i = 0; i < 400; i++) writeSync(i % 2 + 1, i + "\\n")`, "both.js");
    const lines = Array.from({ length: 400 }, (_, i) => `${i}\n`).join("");
    expect(await m.shell("envy exec --mask dev bun both.js 2>&1")).toEqual(printed(lines));
  });

  test("a prompt is not delayed", async () => {
    using m = await withDev();
    const source = `${WRITE} writeSync(1, "Name? "); while (!require("fs").existsSync("go")) await Bun.sleep(10)`;
    const run = m.start([ENVY, ...mask(m, source)]);
    await run.sees("Name? ");
    m.write("go", "");
    expect(await run.done).toEqual(printed("Name? "));
  });

  test("a daemon that the child leaves does not hold envy", async () => {
    using m = await withDev();
    const daemon = m.script(`console.log(process.env.TOKEN); await Bun.write("pid", String(process.pid)); ${STAY}`);
    const source = `Bun.spawn(${JSON.stringify(daemon)}, { stdout: "inherit", stderr: "ignore", detached: true });
      while (!require("fs").existsSync("pid")) await Bun.sleep(10); process.exit()`;
    expect(await m.envy(mask(m, source))).toEqual(printed("***\n"));
    process.kill(Number(m.read("pid")));
  });
});

/** The quick file calls, against node:fs. */
import { expect, test } from "bun:test";
import { closeSync, openSync, readFileSync, renameSync, symlinkSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  factsOf,
  listDescriptors,
  openForReading,
  quickFindRunnable,
  readLatin1,
  readLink,
  realPath,
  sizeIfRegular,
  write,
} from "../../src/base/system";
import { Desktop } from "../support/keyring";
import { Machine, ROOT } from "../support/machine";
import { linux, needs } from "../support/needs";

linux("a file's facts follow links, and its identity follows the file", () => {
  using m = new Machine();
  const path = m.write("é", "");
  truncateSync(path, 2 ** 32 + 5);
  symlinkSync(path, m.path("link"));
  const facts = factsOf(path);
  expect([facts.size, facts.isFile, factsOf(m.home).isFile]).toEqual([2 ** 32 + 5, true, false]);
  expect([factsOf(m.path("link")), readLink(m.path("link")), factsOf(m.path("no"))]).toEqual([facts, path, undefined]);
  expect([path, m.path("link"), m.home, m.path("no")].map(sizeIfRegular)).toEqual([
    facts.size,
    undefined,
    undefined,
    undefined,
  ]);
  expect(realPath(m.path("link"))).toBe(path);
  renameSync(m.write("other", ""), path);
  expect(factsOf(path).identity).not.toBe(facts.identity);
});

linux("a failure is node:fs's own, and a path is not cut at a NUL", () => {
  using m = new Machine();
  symlinkSync("loop", m.path("loop"));
  expect(() => factsOf(m.path("loop"))).toThrow("ELOOP");
  expect(() => openForReading(m.path("no"))).toThrow("ENOENT");
  expect(() => openForReading(`${m.write("a", "")}\0b`)).toThrow("null bytes");
  const full = openSync("/dev/full", "w");
  expect(() => write(full, Buffer.from("x"))).toThrow("ENOSPC");
  closeSync(full);
});

linux("a file and a listing that are longer than one read come whole", () => {
  using m = new Machine();
  const text = "a\xff\0".repeat(5000);
  const path = m.write("long", Buffer.from(text, "latin1"));
  expect(readLatin1(path)).toBe(text);
  const opened = Array.from({ length: 400 }, () => openSync(path, "r"));
  const listed = listDescriptors();
  for (const fd of opened) closeSync(fd);
  expect(listed).toEqual(expect.arrayContaining([0, 1, 2, ...opened]));
});

linux("a directory or a plain file is not taken for a command", () => {
  using m = new Machine();
  const [plain, script] = [m.write("plain", ""), m.write("script", "", 0o755)];
  expect([quickFindRunnable([m.path("no"), plain, script]), quickFindRunnable([m.home])]).toEqual([script, undefined]);
});

test("no module that exec, run or get loads imports node:fs", () => {
  const transpiler = new Bun.Transpiler({ loader: "ts" });
  const loaded = new Set(
    ["main", "commands/exec", "commands/run", "commands/get"].map((name) => join(ROOT, `src/cli/${name}.ts`)),
  );
  const importers = [];
  for (const file of loaded) {
    for (const { kind, path } of transpiler.scan(readFileSync(file, "utf8")).imports) {
      if (kind !== "import-statement") continue;
      if (path === "node:fs") importers.push(file);
      if (path.startsWith(".")) loaded.add(`${join(dirname(file), path)}.ts`);
    }
  }
  expect([importers, loaded.has(join(ROOT, "src/exec/run.ts"))]).toEqual([[], true]);
});

needs("keyring")(
  "get calls nothing in node:fs, with a key file or the keychain, and exec and run nothing before their child",
  async () => {
    using m = await Desktop.boot();
    const spy = m.write(
      "spy.js",
      `const fs = require("node:fs"), { writeSync } = fs, { spawn } = Bun;
    let started = false;
    Bun.spawn = (...args) => ((started = true), spawn(...args));
    for (const [name, real] of Object.entries(fs).filter(([name]) => name.endsWith("Sync"))) {
      fs[name] = (...args) => (started || writeSync(2, name + " "), real(...args));
    }`,
    );
    const calls = async (args, env) =>
      (await m.start([process.execPath, "--preload", spy, join(ROOT, "src/main.ts"), ...args.split(" ")], { env }).done)
        .stderr;
    for (const env of [{}, { ENVY_DIR: m.path("file"), ENVY_KEYSTORE: "file" }]) {
      await m.ok("add dev A=1", { env });
      expect([await calls("get dev/A", env), await calls("exec dev true", env)]).toEqual(["", ""]);
      await m.ok("link dev", { env });
      expect(await calls("run true", env)).toBe("");
    }
    expect(await calls("get dev/A", { ENVY_DIR: m.path("no") })).toContain("statSync");
  },
);

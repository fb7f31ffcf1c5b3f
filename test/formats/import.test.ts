import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { Machine } from "../support/machine";

const VALUES = { NAME: "café", N: "007", PEM: "one\ntwo\n" };
const SAMPLES = {
  json: '{\n"NAME": "café",\n"N": "007",\n"PEM": "one\\ntwo\\n"\n}\n',
  dotenv: '# a comment\nNAME=café\nexport N=007\nPEM="one\ntwo\n"\n',
  yaml: "# a comment\nNAME: café\nN: 007\nPEM: |\n  one\n  two\n",
};
const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVED_AS = {
  clean: (text) => text,
  "with a BOM": (text) => `\ufeff${text}`,
  "by PowerShell": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "as UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "as UTF-16 without a mark": utf16,
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "with CR and no final one": (text) => text.trimEnd().replaceAll("\n", "\r"),
  "with blank lines": (text) => `\n\n${text}\n\n`,
  "without a final newline": (text) => text.trimEnd(),
};

describe.each(Object.entries(SAMPLES))("%s", (format, sample) => {
  test("is told from stdin, however it was saved", async () => {
    using m = new Machine();
    for (const [how, save] of Object.entries(SAVED_AS)) {
      await m.ok("import -clear dev -", { stdin: save(sample) });
      expect([how, await m.realm("dev")]).toEqual([how, VALUES]);
    }
  });

  test("in a legacy code page needs --encoding", async () => {
    using m = new Machine();
    m.write("in", Buffer.from(sample, "latin1"));
    expect(await m.fails("import dev in")).toMatch(/^envy: in: line 2: not UTF-8.*code page\nhint: .*--encoding/);
    expect(await m.fails("import --encoding klingon dev in")).toContain("not a known encoding");
    await m.ok(`import --format ${format} --encoding windows-1252 dev in`);
    expect(await m.realm("dev")).toEqual(VALUES);
  });
});

test("other code pages decode too", async () => {
  using m = new Machine();
  for (const [encoding, bytes, text] of [
    ["shift_jis", [0x82, 0xa0], "あ"],
    ["koi8-r", [0xd6], "ж"],
    ["gbk", [0xd6, 0xd0], "中"],
  ]) {
    await m.ok(`import --encoding ${encoding} dev -`, { stdin: Buffer.from([65, 61, ...bytes]) });
    expect(await m.realm("dev")).toEqual({ A: text });
  }
});

test("the file's name picks the format on the way out, and layers merge", async () => {
  using m = new Machine();
  await m.ok("add base A=0 B=no");
  await m.ok("add dev A=1");
  for (const [name, text] of [
    [".env", "A=1\nB=no\n"],
    [".env.local", "A=1\nB=no\n"],
    ["x.yml", 'A: "1"\nB: "no"\n'],
    ["x.txt", '{"A":"1","B":"no"}\n'],
  ]) {
    await m.ok(`export base,dev ${name}`);
    expect(m.read(name)).toBe(text);
    await m.ok(`import -clear back ${name}`);
    expect(await m.ok("export back")).toBe('{"A":"1","B":"no"}\n');
  }
});

test("JSON that the Go tool wrote to a .env is read as JSON", async () => {
  using m = new Machine();
  await m.ok(["write", "dev", m.write("old.env", '{"A":"1"}\n')]);
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

test("warnings give line and key, and --expand resolves", async () => {
  using m = new Machine({ FROM_ENV: "outer" });
  m.write(".env", "A=hunter#2\nB=${A}-$FROM_ENV\nC=$(touch ran)\nC=`touch ran`\n");
  const { status, stderr } = await m.envy("import dev .env");
  expect([status, stderr.match(/line \d: \w/g), stderr.includes("hunter")]).toEqual([
    0,
    ["line 1: A", "line 2: B", "line 3: C", "line 4: C", "line 4: C"],
    false,
  ]);
  expect((await m.realm("dev")).B).toBe("${A}-$FROM_ENV");
  await m.envy("import --expand dev .env");
  expect([(await m.realm("dev")).B, existsSync(m.path("ran"))]).toEqual(["hunter#2-outer", false]);
  expect(await m.fails("import --expand dev -", { stdin: "A=$constructor" })).toContain(
    "line 1: A: refers to a variable that is not set",
  );
});

test("what a format cannot hold is refused by name, before any output", async () => {
  using m = new Machine();
  await m.put("dev", { A: "fine", PEM: "hunter\n2" });
  expect(await m.fails("read --format docker dev -")).toStartWith("envy: PEM: the docker format cannot hold");
  await m.fails("read --format docker dev out");
  expect(existsSync(m.path("out"))).toBe(false);
});

test("the YAML library's debugging variables print nothing", async () => {
  using m = new Machine({ LOG_TOKENS: "1", LOG_STREAM: "1" });
  expect(await m.ok("import dev -", { stdin: "A: hunter2" })).toBe("");
});

test("input over 64 MiB is refused", async () => {
  using m = new Machine();
  expect(await m.fails(["write", "dev", m.write("big", Buffer.alloc(64 * 2 ** 20 + 1))])).toContain(
    "larger than 64 MiB",
  );
});

test("a file of only comments does not clear a realm, unless it says so", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  for (const [name, text] of [
    [".env", "# A=1\n"],
    ["x.yaml", "---\n# A: 1\n"],
    ["x.sh", "set -a\n; none\n"],
  ]) {
    m.write(name, text);
    expect(await m.fails(`import -clear dev ${name}`)).toContain("has no variables, so --clear would empty realm dev");
    expect(await m.envy(`import dev ${name}`)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("no variables"),
    });
  }
  expect(await m.realm("dev")).toEqual({ A: "1" });
  for (const stdin of ["# no variables\r\n", "{}"]) {
    await m.ok("add dev A=1");
    await m.ok("import -clear dev -", { stdin });
    expect(await m.realm("dev")).toEqual({});
  }
});

test("what envy exports, import and diff read", async () => {
  using m = new Machine();
  const values = { A: `it's "$x" \\n #1 `, USERNAME: "me" };
  await m.put("dev", values);
  for (const format of ["shell", "docker", "k8s"]) {
    await m.ok(`export --format ${format} dev ${format}.txt`);
    await m.ok(`import --format ${format} ${format} ${format}.txt`);
    expect(await m.realm(format)).toEqual(values);
    expect(await m.ok(`diff dev --format ${format} --file ${format}.txt`)).toBe("");
  }
  expect(await m.ok("diff dev --file k8s.txt")).toBe("");
});

test("diff --file takes a new realm for empty, and creates nothing", async () => {
  using m = new Machine();
  m.write(".env", "A=1\nB=2\n");
  const stderr = expect.stringContaining("realm dev does not exist yet");
  for (const flag of ["", "--keys"]) {
    expect(await m.envy(`diff ${flag} dev --file .env`)).toEqual({ status: 1, stdout: "+ A\n+ B\n", stderr });
  }
  expect(existsSync(m.store)).toBe(false);
  await m.ok("add base A=1");
  expect(await m.envy("diff base,dev --file .env")).toEqual({ status: 1, stdout: "+ B\n", stderr });
  await m.fails("diff base/NO --file .env");
  await m.fails("diff dev base");
});

test("the keys of an encrypted file can be compared, though it cannot be imported", async () => {
  using m = new Machine();
  await m.ok("add dev A=1 DOTENV_PUBLIC_KEY=2");
  m.write(".env", 'DOTENV_PUBLIC_KEY="03ab"\nA="encrypted:BDqDBibm4wsYqMpCjTQ6BsDHmMadg9K3"\n');
  await m.fails("import dev .env");
  expect(await m.ok("diff --keys dev --file .env")).toBe("");
});

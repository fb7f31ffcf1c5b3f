import { describe, expect, test } from "bun:test";
import { existsSync, statSync } from "node:fs";
import { version } from "../../package.json";
import { Machine, printed } from "../support/machine";
import { linux, posix } from "../support/needs";
import { succeeds } from "../support/results";

describe("add and get", () => {
  test("overwrite the given keys and leave the rest", async () => {
    using m = new Machine();
    expect(await m.ok("add dev a=1 b=2")).toBe("");
    await m.ok(["add", "dev", "a= x=y ", "e=", "m=one\ntwo", "__proto__=p", "10=t", "9=n"]);
    expect(await m.ok("get dev")).toBe('{"10":"t","9":"n","__proto__":"p","a":"x=y","b":"2","e":"","m":"one\\ntwo"}\n');
    expect(await m.ok("get dev/a")).toBe("x=y\n");
    expect(await m.ok("get -n dev/a")).toBe("x=y");
    expect(await m.ok("get -n=false dev/e")).toBe("\n");
  });

  test("a realm may be empty", async () => {
    using m = new Machine();
    await succeeds(m, "add dev");
    expect([await m.ok("list"), await m.ok("get dev"), await m.ok("list dev")]).toEqual(["dev\n", "{}\n", ""]);
  });

  test.each([
    [["dev", "ok=1", "a =hunter2"], 255],
    [["dev", "=hunter2"], 255],
    [["dev", "KEY", "hunter2"], 255],
    [["dev", "hunter2"], 255],
    [["dev", "KEY", "-hunter"], 1],
    [["KEY=hunter2"], 255],
    [["dev", `${"k".repeat(257)}=hunter2`], 255],
  ])("add %j stores nothing and repeats nothing", async (args, status) => {
    using m = new Machine();
    expect(await m.fails(["add", ...args], { status })).not.toContain("hunter");
    expect(m.files()).toEqual([]);
  });

  test.each([
    ["", " one \n", " one "],
    ["", "one\r\n", "one"],
    ["", "\ufeffone", "\ufeffone"],
    ["", "one\r\ntwo\n", "one\r\ntwo\n"],
    ["", "nul\0here", "nul\0here"],
    ["--raw", "one\n", "one\n"],
  ])("add %s KEY reads %j from stdin", async (flag, stdin, value) => {
    using m = new Machine();
    await m.ok(`add ${flag} dev KEY`, { stdin });
    expect(await m.ok("get -n dev/KEY")).toBe(value);
  });

  test("stdin that is empty, binary or too large is refused", async () => {
    using m = new Machine();
    expect(await m.fails("add dev KEY", { stdin: "\n" })).toContain("empty");
    expect(await m.fails("add dev KEY", { stdin: Buffer.from([0xff, 0xfe, 1]) })).toContain("base64");
    expect(await m.fails("add dev KEY", { stdin: "x".repeat(4 * 2 ** 20 + 1) })).toContain(
      "dev/KEY: the value is larger than 4 MiB",
    );
    expect(m.files()).toEqual([]);
  });

  linux("an argument that is not UTF-8 is refused, but a real U+FFFD is stored", async () => {
    using m = new Machine();
    expect(await m.sh("envy add dev $'A=caf\\xe9'")).toMatchObject({
      status: 255,
      stderr: expect.stringContaining("A: the value is not UTF-8"),
    });
    await m.ok("add dev A=\ufffd");
    expect(await m.realm("dev")).toEqual({ A: "\ufffd" });
  });

  test("realm/KEY makes a realm, with a warning", async () => {
    using m = new Machine();
    expect(await m.envy("add dev/TOKEN", { stdin: "x" })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("envy add dev KEY"),
    });
    await succeeds(m, "add team/api");
  });

  test("a near miss gets a hint", async () => {
    using m = new Machine();
    await m.ok("add prod TOKEN=1");
    expect(await m.fails("get prd")).toBe("envy: realm prd: not found\nhint: did you mean prod?\n");
    expect(await m.fails("get prod/token")).toBe("envy: key prod/token: not found\nhint: did you mean TOKEN?\n");
    expect(await m.fails("get prod/TOKEN=hunter2")).not.toContain("hunter2");
  });
});

test("slashes in names", async () => {
  using m = new Machine();
  await m.ok("add team/api T=1");
  expect([await m.ok("get team/api"), await m.ok("get team/api/T")]).toEqual(['{"T":"1"}\n', "1\n"]);
  await m.put("team", { api: "key", "x/y": "slashed" });
  expect([await m.ok("get team/api"), await m.ok("get team/api/"), await m.ok("get team/x/y")]).toEqual([
    "key\n",
    '{"T":"1"}\n',
    "slashed\n",
  ]);
  expect(await m.realm("team/api")).toEqual({ T: "1" });
  expect(await m.fails("drop team/api")).toContain("team/api/ for the realm, or team//api for the key");
  await m.ok("drop team//api");
  await succeeds(m, "drop team/api/");
  expect([await m.ok("list"), await m.realm("team")]).toEqual(["team\n", { "x/y": "slashed" }]);
});

test("drop", async () => {
  using m = new Machine();
  expect(await m.fails("drop dev")).toContain("not found");
  await m.ok("add dev a=1 b=2");
  await m.ok("drop dev/a");
  await succeeds(m, "drop dev/missing");
  expect(await m.realm("dev")).toEqual({ b: "2" });
  await m.ok("drop dev");
  expect(await m.ok("list")).toBe("");
  expect(await m.fails("drop dev/b")).toContain("realm dev: not found");
});

describe("list", () => {
  test("reading a fresh machine creates nothing", async () => {
    using m = new Machine();
    expect([await m.ok("list"), await m.ok("list --json"), await m.ok("history"), await m.ok("key list")]).toEqual([
      "",
      "[]\n",
      "",
      "",
    ]);
    await m.fails("get dev");
    await m.fails("undo");
    expect(existsSync(m.directory)).toBe(false);
  });

  test("columns, zones and JSON", async () => {
    using m = new Machine();
    await m.ok("add dev long_key=é a=0123456789");
    expect(await m.ok("list -d dev")).toMatch(
      /^a {10}\S{19}Z {2}10 {2}[0-9a-f]{7} {3}0123456789\nlong_key {3}\S{19}Z {3}2 {2}[0-9a-f]{7} {3}é\n$/,
    );
    expect(await m.ok("list dev/missing")).toBe("");
    const [utc] = JSON.parse(await m.ok("list --json -d dev/a"));
    expect(utc).toEqual({
      key: "a",
      modified: expect.stringMatching(/Z$/),
      size: 10,
      hash: expect.stringMatching(/^[0-9a-f]{64}$/),
      value: "0123456789",
    });
    for (const [TZ, offset] of [
      ["Asia/Kolkata", "+05:30"],
      ["Pacific/Marquesas", "-09:30"],
    ]) {
      const [local] = JSON.parse(await m.ok("list --json dev/a", { env: { TZ } }));
      expect(local.modified).toEndWith(offset);
      expect(Date.parse(local.modified)).toBe(Date.parse(utc.modified));
      expect(local).not.toHaveProperty("value");
    }
  });

  test("keys sort by their UTF-8 bytes", async () => {
    using m = new Machine();
    await m.put("dev", { "😀": "", "\uffee": "", a: "", B: "" });
    const order = ["B", "a", "\uffee", "😀"];
    expect(Object.keys(await m.realm("dev"))).toEqual(order);
    expect(JSON.parse(await m.ok("list --json dev")).map(({ key }) => key)).toEqual(order);
  });
});

describe("read and write", () => {
  test("write merges, and -clear replaces", async () => {
    using m = new Machine();
    await m.ok("write -clear dev -", {
      stdin: '{"v":1.10,"id":12345678901234567890,"t":true,"n":null,"o":{ "a": [1.0, "x y"] }}',
    });
    await m.put("dev", { more: "1" });
    expect(await m.realm("dev")).toEqual({
      v: "1.10",
      id: "12345678901234567890",
      t: "true",
      n: "",
      o: '{"a":[1.0,"x y"]}',
      more: "1",
    });
    await m.ok("write --clear=true dev -", { stdin: '{"only":"1"}' });
    expect(await m.realm("dev")).toEqual({ only: "1" });
  });

  test.each(['{"a":"hunter2', '["hunter2"]', '{"a":hunter2}', '{"a":"1"} hunter2', '{"a=hunter2":1}', "", "\n"])(
    "write -clear of %j leaves the realm",
    async (stdin) => {
      using m = new Machine();
      await m.ok("add dev a=1");
      expect(await m.fails("write -clear dev -", { stdin })).not.toContain("hunter2");
      expect(await m.realm("dev")).toEqual({ a: "1" });
    },
  );

  test("read -q embeds objects and arrays", async () => {
    using m = new Machine();
    await m.put("dev", { a: '{ "n": 1.10 }', b: "[\\n 1,\\n 2]", c: "{broken", d: "12", e: '{"s":"x\\ny"}' });
    expect(await m.ok("read -q dev -")).toBe('{"a":{"n":1.10},"b":[1,2],"c":"{broken","d":"12","e":{"s":"x\\ny"}}\n');
  });

  posix("a file is 0600 and replaced whole; links, FIFOs and /dev/stdout are written through", async () => {
    using m = new Machine();
    await m.ok("add dev a=1");
    const json = '{"a":"1"}\n';
    const before = statSync(m.write("out", "old and longer than the new"));
    await m.sh("ln -s out link && envy read dev link");
    expect([m.read("out"), statSync(m.path("out")).mode & 0o777]).toEqual([json, 0o600]);
    expect(statSync(m.path("out")).ino).not.toBe(before.ino);
    expect(await m.sh("mkfifo f; envy read dev f & cat f; wait; test -p f -a -L link")).toEqual(printed(json));
    expect(
      await m.sh(
        "echo first > log; { envy read dev /dev/stdout; echo last; } >> log; { envy read dev /dev/stdout; cat log; } > both; cat both",
      ),
    ).toEqual(printed(`${json}first\n${json}last\n`));
    expect(await m.fails("read dev no/such/dir")).toContain("no such file or directory");
  });

  test("the store and its key file are never overwritten", async () => {
    using m = new Machine();
    await m.ok("add dev a=1");
    for (const file of m.files()) expect(await m.fails(["read", "dev", file])).toContain("will not be overwritten");
    expect(await m.realm("dev")).toEqual({ a: "1" });
  });
});

describe("usage", () => {
  test("help and version touch nothing, not even a broken store", async () => {
    using m = new Machine();
    m.write(m.store, "broken");
    const page = await m.ok("-h");
    expect(page).toStartWith("envy: a tool");
    expect(page.split("\n").length).toBeLessThanOrEqual(24);
    expect(page.split("\n").filter((line) => line.length > 80)).toEqual([]);
    expect(await m.ok(/`envy (help --\w+)`/.exec(page)[1])).toMatch(/ {2}status [\s\S]* {2}backup [\s\S]*ENVY_DIR/);
    expect([await m.ok("--help"), await m.ok("help")]).toEqual([page, page]);
    for (const name of ["add", "exec", "import", "key", "key add"]) {
      expect(await m.ok(`${name} -h`)).toBe(await m.ok(`help ${name}`));
      expect(await m.ok(`${name} --help`)).toContain("Examples:\n  envy ");
    }
    expect(await m.ok("drop -h")).toMatch(/30\sdays[\s\S]*--forever/);
    expect(await m.ok("version")).toMatch(new RegExp(`^v${version}(\\+\\S+)?\\n$`));
    expect(await m.ok("--version")).toBe(await m.ok("version"));
  });

  test("what only an older tool's user needs is in no list of help", async () => {
    using m = new Machine();
    const page = await m.ok("help --all");
    expect(page).toMatch(/^ {2}import {2}.*\n {2}export {2}/m);
    expect(page.split("\n").filter((line) => /`read`|, read|, write|migrate/.test(line))).toEqual([
      "The Go tool's `read` and `write` work too; `migrate` brings its store over.",
    ]);
    expect(await m.ok("help migrate")).toContain("--from");
    expect(await m.ok("init -h")).not.toContain("--reread");
  });

  test.each([
    ["", 255, "missing command"],
    ["lsit", 255, "did you mean list?"],
    ["constructor", 255, "unknown command"],
    ["help nope", 255, "unknown command"],
    ["key", 255, "missing command"],
    ["--nope", 1, "unknown flag --nope"],
    ["get --no-n dev", 1, "unknown flag --no-n"],
    ["get -n=maybe dev", 1, "=true or =false"],
    ["get", 1, "missing key"],
    ["drop a b", 1, "one too many"],
    ["write dev", 1, "missing file"],
    ["exec dev", 1, "missing command"],
    ["exec dev --", 1, "missing command"],
    ["exec dev --mask true", 1, "options go before the realm"],
    ["read --format toml dev", 1, "must be one of"],
    ["read dev --format", 1, "needs a value"],
    ["get -- -n", 255, "may not start with -"],
  ])("envy %s exits %d", async (args, status, message) => {
    using m = new Machine();
    expect(await m.fails(args, { status })).toContain(message);
  });
});

import { Database } from "bun:sqlite";
import { describe, expect, test } from "bun:test";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Machine, printed } from "../support/machine";
import { linux, needs, posix, WINDOWS } from "../support/needs";
import { succeeds } from "../support/results";

test("50 parallel first adds end with one key and all values", async () => {
  using m = new Machine();
  await Promise.all(Array.from({ length: 50 }, (_, i) => m.envy(`add dev K${i}=${i}`)));
  expect(await m.realm("dev")).toEqual(Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`K${i}`, `${i}`])));
  expect([m.keyFiles().length, readdirSync(m.directory)]).toEqual([1, ["envy.sqlite"]]);
});

describe("tampering", () => {
  const flip = (m) => {
    const [{ sealed }] = m.sql("SELECT sealed FROM variables WHERE key = 'A'");
    sealed[14] ^= 1;
    m.sql("UPDATE variables SET sealed = ? WHERE key = 'A'", sealed);
  };
  const set = (assignment) => (m) => m.sql(`UPDATE variables SET ${assignment} WHERE key = 'A'`);
  const copyOf = (where) =>
    set(`(modified, size, hash, sealed) = (SELECT modified, size, hash, sealed FROM variables WHERE ${where})`);

  test.each([
    ["a flipped byte", flip],
    ["an edited time", set("modified = modified + 1")],
    ["an edited size", set("size = 1")],
    ["an edited hash", set("hash = '00'")],
    ["a value of another type", set("sealed = 7")],
    ["a cut value", set("sealed = substr(sealed, 1, 5)")],
    ["a swapped row", copyOf("key = 'B'")],
  ])("%s names the variable, and blocks nothing else", async (_, damage) => {
    using m = new Machine();
    await m.ok("add dev A=first B=other");
    damage(m);
    for (const args of ["get dev/A", "get dev", "list -d dev", "exec dev echo", "read dev -"]) {
      expect(await m.fails(args)).toStartWith("envy: dev/A: damaged");
    }
    expect(await m.ok("get dev/B")).toBe("other\n");
    await m.ok("add dev A=first");
    expect(await m.realm("dev")).toEqual({ A: "first", B: "other" });
  });

  test("a row moved to another realm does not open", async () => {
    using m = new Machine();
    await m.ok("add dev A=first");
    await succeeds(m, "add prod");
    m.sql("UPDATE variables SET realm = 'prod'");
    expect(await m.fails("get prod/A")).toContain("prod/A: damaged");
    await m.ok("drop prod/A");
  });

  const foreign = () => {
    const db = new Database();
    db.run("CREATE TABLE notes (text); PRAGMA user_version = 1");
    return db.serialize();
  };

  test.each([
    ["cut to nothing", (bytes) => bytes.subarray(0, 0)],
    ["cut in its header", (bytes) => bytes.subarray(0, 50)],
    ["cut at a page", (bytes) => bytes.subarray(0, 8192)],
    ["cut by a byte", (bytes) => bytes.subarray(0, -1)],
    ["that is text", () => Buffer.from("TOKEN=hunter2\n".repeat(50))],
    ["of another program", foreign],
  ])("a database %s is refused and left alone", async (_, damage) => {
    using m = new Machine();
    await m.ok("add dev A=1");
    writeFileSync(m.store, damage(readFileSync(m.store)));
    const before = readFileSync(m.store);
    for (const args of ["list", "get dev/A", "add dev B=2", "drop dev"]) {
      expect(await m.fails(args)).toContain("damaged, or not an envy store");
    }
    expect([readFileSync(m.store), m.keyFiles().length]).toEqual([before, 1]);
  });

  test("a newer format is refused and left alone", async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    m.sql("PRAGMA user_version = 99");
    const before = readFileSync(m.store);
    expect(await m.fails("add dev B=2")).toContain("version 99 is newer");
    expect(readFileSync(m.store)).toEqual(before);
  });
});

test("no value, nor a plain hash of one, is in any file, and all are private", async () => {
  using m = new Machine();
  const values = ["first-secret-value", "second-secret-value"];
  for (const value of values) await m.ok(`add dev A=${value}`);
  await m.ok("exec --file A dev bun --version");
  await m.ok("drop dev");
  const digests = values.flatMap((value) =>
    ["md5", "sha1", "sha256"].map((name) => createHash(name).update(value).digest()),
  );
  const needles = [...values.map((value) => Buffer.from(value)), ...digests].flatMap((bytes) => [
    bytes,
    bytes.toString("hex"),
    bytes.toString("base64"),
  ]);
  expect(m.files()).toHaveLength(2);
  for (const file of m.files()) {
    expect(needles.filter((needle) => readFileSync(file).includes(needle))).toEqual([]);
    expect([file, m.isPrivate(file), m.isPrivate(dirname(file))]).toEqual([file, true, true]);
  }
});

test("an empty ENVY_DIR becomes private, and one with other uses does not", async () => {
  using m = new Machine();
  mkdirSync(m.path("empty"));
  m.write("used/other", "");
  for (const ENVY_DIR of ["empty", "used"]) {
    m.openToAll(ENVY_DIR);
    await m.ok("add dev A=1", { env: { ENVY_DIR } });
  }
  expect(["empty", "used", "used/envy.sqlite"].map((name) => m.isPrivate(name))).toEqual([true, false, true]);
});

describe("stdout", () => {
  const big = "0123456789abcdé\n".repeat(2 ** 18).slice(0, 3_947_580);

  posix("4 MiB go through a slow pipe whole, also a non-blocking one", async () => {
    using m = new Machine();
    const value = big + "x".repeat(4 * 2 ** 20 - Buffer.byteLength(big));
    await m.ok("add big V", { stdin: value });
    const nonBlocking = "perl -MFcntl -e 'fcntl(STDOUT, F_SETFL, O_NONBLOCK); exec @ARGV'";
    for (const prefix of ["", nonBlocking]) {
      expect((await m.sh(`${prefix} envy get -n big/V | { sleep 0.3; cat; }`)).stdout === value).toBe(true);
    }
    expect(await m.sh("envy get big | head -c1")).toEqual(printed("{"));
  });

  linux("a full disk is an error", async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    expect(await m.sh("envy get dev/A > /dev/full")).toEqual({
      status: 255,
      stdout: "",
      stderr: "envy: cannot write to stdout: no space left on device\n",
    });
  });
});

test("a .env, a bunfig.toml or BUN_OPTIONS changes nothing and runs nothing", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  m.write(".env", "ENVY_DIR=/nowhere\nPLANTED=yes\n");
  m.write("evil.ts", 'console.log("evil ran")');
  m.write("bunfig.toml", 'preload = ["./evil.ts"]\n');
  // Bun itself would load both, so the child is the system's own.
  const variables = await m.ok(`exec dev ${WINDOWS ? "cmd /c set" : "env"}`);
  expect(variables.match(/^(A=1|PLANTED|evil)/gm)).toEqual(["A=1"]);
  const preload = { env: { BUN_OPTIONS: "--preload ./evil.ts" } };
  rmSync(m.path("bunfig.toml"));
  expect((await m.start(m.script(""), preload).done).stdout).toBe("evil ran\n");
  expect((await m.envy("get dev/A", preload)).stdout).not.toContain("evil ran");
});

needs("namespaces")("a user without a home directory needs only ENVY_DIR and ENVY_KEY_FILE", async () => {
  using m = new Machine({ HOME: undefined });
  const script = "envy add dev A=1; export ENVY_DIR=d ENVY_KEY_FILE=k; envy add dev A=2; envy get dev/A";
  const result = await m.sh(`unshare --map-user=54321 sh -c '${script}'`);
  expect(result).toEqual({
    status: 0,
    stdout: "2\n",
    stderr: expect.stringContaining("cannot find the home directory"),
  });
});

needs("namespaces")("the Go tool's store beside ours is found without a home directory", async () => {
  using m = new Machine({ HOME: undefined, ENVY_DIR: "d" });
  m.write("d/envy.db", "");
  expect((await m.sh("unshare --map-user=54321 envy list")).stderr).toContain("envy migrate");
});

needs("namespaces")("a read-only store can be read, and says why it cannot be written", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  const result = await m.sh(`unshare -rm sh -c 'mount --bind -o ro .config .config; envy get dev/A; envy add dev B=2'`);
  expect(result).toMatchObject({ status: 255, stdout: "1\n", stderr: expect.stringContaining("readonly") });
});

describe("key files", () => {
  linux("without a keychain service the first write makes one and says so, once", async () => {
    using m = new Machine({ ENVY_KEYSTORE: undefined });
    expect(await m.fails("add dev A=1", { env: { ENVY_KEYSTORE: "keychain" } })).toContain("no keychain service");
    expect(m.files()).toEqual([]);
    const { status, stderr } = await m.envy("add dev A=1");
    expect([status, stderr.split("\n").length]).toEqual([0, 2]);
    expect(stderr).toContain(m.keyFiles()[0]);
    await m.ok("add dev B=2");
  });

  test("a lost one is an error, never a new key", async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    const [file] = m.keyFiles();
    const saved = m.write("saved", m.read(file).replace("\n", "\r\n"));
    rmSync(file);
    expect(await m.fails("add dev B=2")).toMatch(
      /no such file or directory\nhint: .*set the store aside.*envy restore/,
    );
    expect([m.keyFiles(), await m.ok("list")]).toEqual([[], "dev\n"]);
    expect(await m.realm("dev", { env: { ENVY_KEY_FILE: saved } })).toEqual({ A: "1" });
  });

  test("ENVY_KEY_FILE is used as it is, unless it is too short", async () => {
    using m = new Machine({ ENVY_KEY_FILE: "mine", ENVY_DIR: "elsewhere" });
    m.write("mine", "short\n");
    expect(await m.fails("add dev A=1")).toContain("shorter than 32 bytes");
    m.write("mine", "k".repeat(44));
    await m.ok("add dev A=1");
    expect([m.read("mine"), readdirSync(m.path("elsewhere"))]).toEqual(["k".repeat(44), ["envy.sqlite"]]);
    m.write("mine", "x".repeat(44));
    expect(await m.fails("get dev/A")).toContain("does not open this store");
  });

  posix("one in a state directory that has moved is found, also without HOME", async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    await m.sh("mv .local/state moved");
    const env = { HOME: undefined, ENVY_DIR: m.directory, XDG_STATE_HOME: m.path("moved") };
    expect(await m.realm("dev", { env })).toEqual({ A: "1" });
  });

  test("ENVY_KEYSTORE is checked", async () => {
    using m = new Machine({ ENVY_KEYSTORE: "vault" });
    expect(await m.fails("add dev A=1")).toContain("must be keychain, file or passphrase");
  });
});

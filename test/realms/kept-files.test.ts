import { expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { decode } from "../support/decoder";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";
import { problems, succeeds } from "../support/results";

const PRECIOUS = Buffer.from("# the only copy\r\nSTRIPE=sk_live_9fK2xQ7Lm\r\n\xff", "latin1");
const RECIPIENT = "age16w4249wszq26es447xand588uvy5ygy6swzzqkndlwdyd575q35se9224c";
const keptPaths = (m) =>
  m.sql("SELECT path FROM files WHERE id > 0 ORDER BY id").map(({ path }) => path.slice(m.home.length + 1));

async function withDev() {
  const m = new Machine();
  await m.ok("add dev A=1");
  m.write("template", "{{ envy:dev/A }}");
  return m;
}

test.each([
  "read dev .env",
  "render template .env",
  `backup --to ${RECIPIENT} .env`,
  `export --to ${RECIPIENT} dev .env`,
])("what %s replaces comes back byte for byte, also after a rotation", async (args) => {
  using m = await withDev();
  m.write(".env", PRECIOUS);
  const history = await m.ok("history");
  expect((await succeeds(m, args)).stderr).toContain("`envy undo --file .env` brings back");
  const replaced = readFileSync(m.path(".env"));
  expect([replaced.equals(PRECIOUS), readFileSync(m.store).includes("sk_live")]).toEqual([false, false]);
  await succeeds(m, "key rotate");
  expect(decode(m, { keyFile: m.read(m.keyFiles()[0]).trim() }).files).toContain(PRECIOUS.toString());
  expect(await m.ok("undo --file ./.env")).toBe("brought back version 1 of ./.env; what it held is version 2\n");
  expect([readFileSync(m.path(".env")), await m.ok("history")]).toEqual([PRECIOUS, history]);
  await m.ok("undo --file .env 2");
  expect(readFileSync(m.path(".env"))).toEqual(replaced);
});

test("repeating it steps back to the first version, and stops there", async () => {
  using m = await withDev();
  expect(await m.fails("undo --file out")).toContain("nothing is kept");
  for (const text of ["first", "second", "second"]) {
    m.write("out", text);
    await succeeds(m, "export dev out");
  }
  rmSync(m.path("out"));
  for (const text of ["second", "first"]) {
    await m.ok("undo --file out");
    expect(m.read("out")).toBe(text);
  }
  expect(await m.fails("undo --file out")).toContain("as it was at first");
  expect([await m.fails("undo --file other"), keptPaths(m)]).toEqual([
    expect.stringContaining(m.path("out")),
    ["out", "out"],
  ]);
});

test("an earlier export, an equal file and an empty one are replaced in silence", async () => {
  using m = await withDev();
  for (const args of ["export dev .env", "export dev out.json", "export --format shell dev out"]) {
    m.write(args.split(" ").at(-1), "");
    for (const step of [args, args, `add dev A=${args.length}`, args]) await m.ok(step);
  }
  expect(keptPaths(m)).toEqual([]);
  m.write(".env", "A=typed-by-hand\n");
  await succeeds(m, "export dev .env");
  expect(keptPaths(m)).toEqual([".env"]);
});

test.each([`backup --to ${RECIPIENT} out.age`, `export --to ${RECIPIENT} dev out.age`])(
  "%s, night after night, keeps only what this store did not write",
  async (args) => {
    using m = await withDev();
    for (const step of [args, args, "add dev B=2", args, "key rotate", args]) await succeeds(m, step);
    expect([keptPaths(m), await problems(m)]).toEqual([[], [expect.objectContaining({ check: "recovery" })]]);

    const elsewhere = { env: { ENVY_DIR: "elsewhere" } };
    await m.ok("add dev ONLY=there", elsewhere);
    await succeeds(m, args, elsewhere);
    const foreign = readFileSync(m.path("out.age"));
    expect((await succeeds(m, args)).stderr).toContain("undo --file out.age");
    await m.ok(args);
    await m.ok("undo --file out.age");
    expect(readFileSync(m.path("out.age"))).toEqual(foreign);
  },
);

test("where it cannot be kept, the file is replaced and envy says so", async () => {
  using m = new Machine();
  m.write("out", "old");
  expect((await succeeds(m, "render - out", { stdin: "new" })).stderr).toMatch(
    /could not keep what it held: there is no store/,
  );
  expect([m.read("out"), existsSync(m.store)]).toEqual(["new", false]);
});

test("it expires with history, and doctor notices damage", async () => {
  using m = await withDev();
  m.write("out", "old");
  await succeeds(m, "export dev out");
  m.sql("UPDATE files SET path = path || '2'");
  expect(await problems(m)).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining("a kept file is damaged") }),
  );
  expect(m.sql("SELECT round((expires - created) / 86400.0) AS days FROM files")).toEqual([{ days: 30 }]);
  m.sql("UPDATE files SET expires = created - 1");
  await m.ok("add dev B=2");
  expect(keptPaths(m)).toEqual([]);
});

test("drop --forever erases those that hold the value, and without the key nothing", async () => {
  using m = await withDev();
  const files = {
    plain: PRECIOUS,
    wide: Buffer.from("\ufeffS=sk_live_9fK2xQ7Lm", "utf16le"),
    other: "MODE=production\nX=1",
  };
  for (const [name, content] of Object.entries(files)) await succeeds(m, ["export", "dev", m.write(name, content)]);
  await m.ok("add shop STRIPE=sk_live_9fK2xQ7Lm MODE=production");
  expect((await succeeds(m, "drop --forever shop")).stderr).toMatch(/also erased what was kept of \S+wide, \S+plain,/);
  expect(keptPaths(m)).toEqual(["other"]);
  rmSync(m.keyFiles()[0]);
  expect(await m.fails("drop --forever dev/A")).toContain("nothing was erased");
  expect([keptPaths(m), await m.ok("list dev")]).toEqual([["other"], expect.stringMatching(/^A /)]);
});

test("a backup of a store without variables does not replace a fuller one", async () => {
  using m = await withDev();
  const backup = `backup --to ${RECIPIENT} b.age`;
  await m.ok(backup);
  const full = readFileSync(m.path("b.age"));
  await m.ok("drop dev");
  expect(await m.fails(backup)).toContain("will not be replaced");
  expect(readFileSync(m.path("b.age"))).toEqual(full);
});

test("plaintext is refused under an age file's name, and gets a warning under a key's", async () => {
  using m = await withDev();
  for (const args of ["export dev dev.age", "render template dev.age"]) expect(await m.fails(args)).toContain("--to");
  expect(existsSync(m.path("dev.age"))).toBe(false);
  expect((await succeeds(m, "export dev dev.gpg")).stderr).toContain("is not encrypted");
  if (process.platform === "linux")
    expect([(await m.sh("envy export dev > dev.age")).status, m.read("dev.age")]).toEqual([255, ""]);
  expect((await succeeds(m, "export dev TOKEN")).stderr).toMatch(/whole realm to a file named TOKEN\nhint: .*envy get/);
});

needs("linux", "git")("plaintext that git would pick up gets a warning", async () => {
  using m = await withDev();
  await m.sh("git init -q repo; cd repo; printf '.env\\ntracked\\n' > .gitignore; touch tracked; git add -f tracked");
  for (const [line, warns] of [
    ["export dev repo/.env", false],
    ["export dev outside", false],
    [`export --to ${RECIPIENT} dev repo/dev.age`, false],
    ["export dev repo/.env.local", true],
    ["export dev repo/tracked", true],
    ["export dev > repo/redirected", true],
    ["render template repo/config", true],
  ]) {
    const { status, stderr } = await m.sh(`envy ${line}`);
    expect([line, status, stderr.includes("git would commit it")]).toEqual([line, 0, warns]);
  }
});

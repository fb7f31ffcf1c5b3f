import { expect } from "bun:test";
import { lstatSync, readdirSync, readlinkSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { ENVY, ROOT, until } from "../support/machine";
import { linux, notUnderWine, posix } from "../support/needs";
import { succeeds } from "../support/results";
import { TOKEN, Workshop } from "./support";

const test = notUnderWine("it makes no symbolic links");
const CONTENT = `A='1 2'\nTOKEN=${TOKEN}\n`;

async function project() {
  const m = new Workshop();
  m.project("shop");
  await m.put("dev", { A: "1 2", TOKEN });
  await m.ok("link dev");
  m.prints = (path) => [
    "bun",
    "--no-env-file",
    m.script(`process.stdout.write(require("fs").readFileSync("${path}"))`)[1],
  ];
  m.leftovers = () => [...readdirSync(m.path("shop")), ...m.privateDirectories()];
  return m;
}

test("--dotenv leads to a file of the command's variables, in any format, and leaves nothing", async () => {
  using m = await project();
  expect(await m.ok(["run", "--dotenv", ".env", ...m.prints(".env")])).toBe(CONTENT);
  const words = ["exec", "--keep", "--dotenv=e.json", "--format=json", "dev", "B=3", ...m.prints("e.json")];
  expect(JSON.parse(await m.ok(words, { env: { A: "mine" } }))).toEqual({ A: "mine", B: "3", TOKEN });
  await m.fails("run --dotenv .env no-such-command", { status: 127 });
  expect(await m.fails("run --dotenv missing/.env bun")).toContain("no such file or directory");
  await m.fails("run --format json bun", { status: 1 });
  expect(m.leftovers()).toEqual([]);
});

test("a $ that the file's reader may expand gets a warning, unless the format is named", async () => {
  using m = await project();
  await m.ok("add dev PASSWORD=pa$sword");
  const { stderr } = await succeeds(m, ["run", "--dotenv", ".env", ...m.prints(".env")]);
  expect([stderr.includes("warning: PASSWORD: has a $"), stderr.includes("sword")]).toEqual([true, false]);
  expect(await m.ok(["run", "--dotenv", ".env", "--format", "dotenv", ...m.prints(".env")])).toContain("'pa$sword'");
});

posix("the file is a regular one, private and outside the project", async () => {
  using m = await project();
  const run = await m.waiting("run --dotenv .env", "stop");
  const target = readlinkSync(m.path("shop/.env"));
  expect([lstatSync(target).isFile(), statSync(target).mode & 0o777, statSync(dirname(target)).mode & 0o777]).toEqual([
    true,
    0o600,
    0o700,
  ]);
  expect(target).not.toStartWith(m.path("shop"));
  run.kill("SIGTERM");
  expect([(await run.done).status, m.leftovers()]).toEqual(["SIGTERM", []]);
});

test("it never replaces a file, nor removes one that the command put there", async () => {
  using m = await project();
  const replaces = m.script(`const fs = require("fs"); fs.unlinkSync(".env"); fs.writeFileSync(".env", "OWN=1")`);
  const { stderr } = await succeeds(m, ["run", "--dotenv", ".env", ...replaces]);
  expect(stderr).toContain("warning: the command has put a file of its own at .env");
  expect(await m.fails("run --dotenv .env bun")).toContain("--dotenv .env: exists, and will not be replaced");
  expect([m.read("shop/.env"), m.privateDirectories()]).toEqual(["OWN=1", []]);
});

test("what the command writes to the file is kept, and export does not write there", async () => {
  using m = await project();
  const appends = m.script(`setTimeout(() => require("fs").appendFileSync(".env", "APP_KEY=x\\n"), 100)`);
  const { stderr } = await succeeds(m, ["run", "--dotenv", ".env", ...appends]);
  expect([stderr.includes("`envy undo --file .env`"), m.leftovers()]).toEqual([true, []]);
  expect(await m.fails("run --dotenv .env envy export dev .env")).toContain("is served to a running command");
  await m.ok("undo --file .env");
  expect(m.read("shop/.env")).toBe(`${CONTENT}APP_KEY=x\n`);
});

posix("a planted link is neither written through nor taken for envy's own", async () => {
  using m = await project();
  const lookalike = m.write("envy-files-0123456789abcdef/.env", CONTENT);
  for (const target of [m.path("nowhere"), m.write("other", "x"), lookalike]) {
    symlinkSync(target, m.path("shop/.env"));
    expect(await m.fails("run --dotenv .env true")).toContain("exists, and will not be replaced");
    expect(readlinkSync(m.path("shop/.env"))).toBe(target);
    rmSync(m.path("shop/.env"));
  }
  expect([m.has("nowhere"), m.read("other"), m.has(lookalike)]).toEqual([false, "x", true]);
});

test("two runs share the path until the last has ended, whichever that is", async () => {
  using m = await project();
  for (const order of [
    ["a", "b"],
    ["d", "c"],
  ]) {
    const runs = {};
    for (const name of order.toSorted()) runs[name] = await m.waiting("run --dotenv .env", name);
    expect(await m.fails("run --dotenv .env A=other bun")).toContain("is in use by a run with other variables");
    for (const name of order) {
      expect(m.read("shop/.env")).toBe(CONTENT);
      m.write(name, "");
      expect((await runs[name].done).status).toBe(0);
    }
    expect(m.leftovers()).toEqual([]);
  }
});

posix("many runs that start and end at once all find the file", async () => {
  using m = await project();
  const results = await Promise.all(Array.from({ length: 16 }, () => m.envy("run --dotenv .env cat .env")));
  expect(results).toEqual(results.map(() => ({ status: 0, stdout: CONTENT, stderr: "" })));
  expect(m.leftovers()).toEqual([]);
});

posix("a run makes no link while another envy has the turn", async () => {
  using m = await project();
  const holding = `(await import(${JSON.stringify(join(ROOT, "src/base/one-at-a-time"))})).takeTurn("served")`;
  const holder = m.start(m.script(`const end = await ${holding}; console.log("ready"); setTimeout(end, 60000)`));
  await holder.sees("ready");
  const run = m.start([ENVY, "run", "--dotenv", ".env", "cat", ".env"]);
  await Bun.sleep(1000);
  expect(run.output).toBe("");
  holder.kill("SIGKILL");
  expect((await run.done).stdout).toBe(CONTENT);
});

posix("what the command has appended is kept although envy gets kill -9", async () => {
  using m = await project();
  const { status, stderr } = await m.envy(["run", "--dotenv", ".env", "sh", "-c", "echo NEW=1 >>.env; kill -9 $PPID"]);
  expect(status).toBe("SIGKILL");
  expect(stderr).toContain("`envy undo --file .env`");
  expect(m.leftovers()).toEqual([]);
  await m.ok("undo --file .env");
  expect(m.read("shop/.env")).toBe(`${CONTENT}NEW=1\n`);
});

posix("a command that removes the private file, or its directory, holds up no other run", async () => {
  using m = await project();
  for (const removed of ["$(readlink .env)", "$(dirname $(readlink .env))"]) {
    await m.ok(["run", "--dotenv", ".env", "sh", "-c", `rm -r ${removed}`]);
    expect(m.leftovers()).toEqual([]);
    const inner = `rm -r ${removed}; envy run --dotenv .env cat .env`;
    expect(await m.ok(["run", "--dotenv", ".env", "sh", "-c", inner])).toBe(CONTENT);
    expect(m.leftovers()).toEqual([]);
  }
});

posix("any command clears a link that a reboot has left dangling, and no other link", async () => {
  using m = await project();
  m.project("shop/src");
  symlinkSync(m.path("run/envy-files-0123456789abcdef/1-.env"), m.path("shop/.env"));
  symlinkSync(m.path("run/envy-run-1-abcdef/_env"), m.path("shop/.env.test"));
  symlinkSync(m.path("nowhere/file"), m.path("shop/.env.local"));
  await m.ok("get A");
  expect(m.leftovers().sort()).toEqual([".env.local", "src"]);
});

posix("after kill -9 of the whole process group, the file and the link go", async () => {
  using m = await project();
  const run = await m.waiting("run --dotenv .env", "never");
  process.kill(-run.pid, "SIGKILL");
  await until(() => m.leftovers().length === 0);
  expect(m.files().filter((file) => m.has(file) && m.read(file).includes(TOKEN))).toEqual([]);
});

linux("what a power cut or a killed container leaves does not block the next run", async () => {
  using m = await project();
  for (const rebooted of [false, true]) {
    const run = await m.waiting("run --dotenv .env A=old", "never");
    const children = m.read(`/proc/${run.pid}/task/${run.pid}/children`).trim().split(" ");
    process.kill(Number(children.find((pid) => m.read(`/proc/${pid}/cmdline`).includes("envy-janitor"))), "SIGKILL");
    process.kill(-run.pid, "SIGKILL");
    await run.done;
    if (rebooted) rmSync(dirname(readlinkSync(m.path("shop/.env"))), { recursive: true });
    expect([await m.ok("run --dotenv .env cat .env"), m.leftovers()]).toEqual([CONTENT, []]);
  }
});

/** `export --files` and `init` when a write fails or is cut off, and the way back from them. */
import { expect, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { ENVY } from "../support/machine";
import { needs } from "../support/needs";
import { RENAMES, SYNCS } from "../support/syscalls";
import { Workshop } from "./support";

const FILES = { ".env": "A=1\n", ".env.production": "A=2\n" };

async function shop(files = FILES) {
  const m = new Workshop();
  m.project("shop", files);
  await m.envy("init --remove");
  return m;
}

const listing = (m) => readdirSync(m.path("shop")).sort();

function withFault(m, calls, fault, nth, args) {
  const strace = ["strace", "-o", m.path("calls"), `--inject=${calls}:${fault}:when=${nth}`];
  return m.start([...strace, ENVY, ...args.split(" ")]).done;
}

test("undo --file brings back each edit by hand that export --files has replaced", async () => {
  using m = await shop();
  for (const edited of ["A=first\n", "A=second\n"]) {
    m.write("shop/.env", edited);
    expect((await m.envy("export --files")).stderr).toContain("`envy undo --file .env` brings back what it held");
    expect(m.read("shop/.env")).toBe(FILES[".env"]);
    expect(await m.envy("undo --file .env")).toMatchObject({ status: 0 });
    expect(m.read("shop/.env")).toBe(edited);
  }
});

needs("strace")("a full disk at the second file leaves no file", async () => {
  using m = await shop();
  const result = await withFault(m, SYNCS, "error=ENOSPC", 2, "export --files");
  expect(result).toMatchObject({ status: 255, stderr: expect.stringContaining("nothing was written") });
  expect(listing(m)).toEqual([".env.example"]);
});

needs("strace")("if the second file cannot get its name, the first is put back", async () => {
  using m = await shop();
  await withFault(m, RENAMES, "error=EPERM", 2, "export --files");
  expect(listing(m)).toEqual([".env.example"]);
  m.write("shop/.env", "A=mine\n");
  expect(await withFault(m, RENAMES, "error=EPERM", 2, "export --files")).toMatchObject({ status: 255 });
  expect({ files: listing(m), text: m.read("shop/.env") }).toEqual({
    files: [".env", ".env.example"],
    text: "A=mine\n",
  });
});

for (const [args, next] of [
  ["export --files", "get A"],
  ["export shop .env", "list"],
]) {
  needs("strace")(`what a killed \`${args}\` has left is removed by \`${next}\``, async () => {
    using m = await shop();
    await withFault(m, RENAMES, "signal=KILL", 1, args);
    expect(listing(m)).toContainEqual(expect.stringMatching(/^\.envy-.*\.tmp$/));
    await m.ok(next);
    expect(listing(m)).toEqual([".env.example"]);
    expect(readdirSync(m.directory)).not.toContain("writing");
  });
}

test("the files of a command that is still writing stay, and a record can name no other file", async () => {
  using m = await shop();
  const [staged, other] = [m.write("shop/.envy-0123456789abcdef.tmp", "x"), m.write("shop/notes", "x")];
  await Bun.write(`${m.directory}/writing/${process.pid}`, staged);
  await Bun.write(`${m.directory}/writing/${2 ** 30}`, other);
  await m.ok("list");
  expect(listing(m)).toEqual([".env.example", ".envy-0123456789abcdef.tmp", "notes"]);
});

needs("bash", "namespaces")("a directory that cannot be written is refused before anything is kept", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", "web/.env": "B=1\n", "web/package.json": "{}" });
  await m.envy("init --recursive --remove");
  m.write("shop/.env", "A=mine\n");
  const readOnly = `mount --bind web web && mount -o remount,ro,bind web && exec "$0" export --files`;
  const result = await m.start(["unshare", "-rm", "bash", "-c", readOnly, ENVY]).done;
  expect(result).toMatchObject({ status: 255, stderr: expect.stringContaining("web/.env: cannot be written") });
  expect(m.read("shop/.env")).toBe("A=mine\n");
});

needs("bash", "namespaces")("on a full disk, init leaves no .env.example", async () => {
  using m = new Workshop();
  m.project("shop");
  const full = `mount -t tmpfs -o size=4k none "$PWD" && cd "$PWD" && echo A=1 > .env && "$0" init; ls -A`;
  const { stdout, stderr } = await m.start(["unshare", "-rm", "bash", "-c", full, ENVY]).done;
  expect({ stdout, stderr }).toEqual({
    stdout: ".env\n",
    stderr: expect.stringContaining("cannot write .env.example"),
  });
});

needs("bash")("the example is no private file", async () => {
  using m = await shop();
  expect(statSync(m.path("shop/.env.example")).mode & 0o777).toBe(0o666 & ~process.umask());
});

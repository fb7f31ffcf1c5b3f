import { expect } from "bun:test";
import { rmSync, statSync } from "node:fs";
import { TOKEN } from "../project/support";
import { until } from "../support/machine";
import { linux, needs, posix } from "../support/needs";
import { succeeds } from "../support/results";
import { FILES, Shop } from "./support";

const get = async (m, words) => (await succeeds(m, `get ${words}`)).stdout.trimEnd();

posix("what a command writes through the links is one change, which undo reverts", async () => {
  using m = await Shop.open();
  const said = await m.after("echo NEW=1 >>.env; echo HOST=other >.env.test");
  expect(said).toBe("envy: stored NEW, HOST, which the command changed in .env, .env.test; `envy undo` reverts that\n");
  expect(await m.served("--files")).toMatchObject({ ".env": `${FILES[".env"]}NEW=1\n`, ".env.test": "HOST=other\n" });
  await succeeds(m, "undo");
  expect(await m.served("--files")).toMatchObject({ ".env": FILES[".env"], ".env.test": FILES[".env.test"] });
});

needs("perl")("a tool that puts a real file in the link's place is taken in too, and leaves no plaintext", async () => {
  using m = await Shop.open();
  for (const [i, flag] of ["--files", "--files=plain"].entries()) {
    expect(await m.after(`perl -pi -e 's/APP_KEY=.*/APP_KEY=key${i}/' .env`, flag)).toContain("stored APP_KEY");
    expect(await get(m, "APP_KEY")).toBe(`key${i}`);
    expect(m.leftovers()).toEqual([]);
  }
});

posix("keys that the command removed or emptied stay, and are named", async () => {
  using m = await Shop.open();
  const said = await m.after("printf 'TOKEN=\\nAPP_KEY=made\\n' >.env");
  expect(said).toContain("kept HOST, TOKEN, which the command removed or emptied in .env");
  expect(await m.seen("HOST TOKEN APP_KEY", "--variables")).toBe(`localhost ${TOKEN} made`);
  expect(await m.after("rm .env")).toBe("");
  expect(await get(m, "TOKEN")).toBe(TOKEN);
});

posix("a change to the merged file of production does not reach development", async () => {
  for (const files of [FILES, { ".env": FILES[".env"] }]) {
    using m = await Shop.open(files);
    await m.after("echo APP_KEY=live-key >>.env", "-e production");
    expect(await get(m, "-e production APP_KEY")).toBe("live-key");
    expect(await get(m, "APP_KEY")).toBe("");
    await succeeds(m, "undo");
    expect(await get(m, "-e production APP_KEY")).toBe("");
  }
});

posix("a change by the command and one in envy meanwhile are both kept", async () => {
  using m = await Shop.open();
  await m.after("echo NEW=1 >>.env; envy set HOST=other; cp .env ../seen");
  expect(m.read("seen")).toBe(`${FILES[".env"].replace("localhost", "other")}NEW=1\n`);
  expect(await m.seen("HOST NEW", "--variables")).toBe("other 1");
});

posix("another envy command inside the run sees the change, and the file is still served after it", async () => {
  using m = await Shop.open({ ".env": "A=1\n" });
  const line = "echo B=2 >>.env; envy get B; echo C=3 >>.env; envy export --format json; cat .env";
  const { stdout, stderr } = await succeeds(m, ["run", "--files", "sh", "-c", line]);
  expect(stdout).toMatch(/^2\n\{.*"C": ?"3".*\}\nA=1\nB=2\nC=3\n$/s);
  expect(stderr.match(/stored \w+/g)).toEqual(["stored B", "stored C"]);
});

posix("a line that the command writes is read as init reads it, and served as it was written", async () => {
  using m = await Shop.open({ ".env": "A=1\n" });
  const lines = 'B="${A}x"\nC=pa$sword\n';
  m.write("lines", lines);
  await m.after("cat ../lines >>.env");
  expect(await m.seen("B C", "--variables")).toBe("1x pa$sword");
  expect(await m.served("--files")).toEqual({ ".env": `A=1\n${lines}` });
  expect(await m.fails("run --files envy undo --file .env")).toContain("is served to a running command");
});

posix("a command that holds a file open loses no write to a change in envy", async () => {
  for (const flag of ["--files", "--files=plain"]) {
    using m = await Shop.open({ ".env": "A=a-longer-value\n" });
    await m.after("exec 3>>.env; envy set A=1; envy set A=2; echo B=late >&3", flag);
    expect(await m.served("--files")).toEqual({ ".env": "A=2\nB=late\n" });
  }
});

posix("get sees a change to a plain file too", async () => {
  using m = await Shop.open();
  expect((await succeeds(m, ["run", "--files=plain", "sh", "-c", "echo B=2 >>.env; envy get B"])).stdout).toBe("2\n");
});

posix("a warning names the plain files that have moved away with their directory", async () => {
  using m = await Shop.open({ ".env": "A=1\n" });
  expect(await m.after("mv ../shop ../moved", "--files=plain")).toContain(
    "if it was moved, it still has .env in plaintext",
  );
});

posix("a change that goes to a realm that was linked by hand names it", async () => {
  using m = await Shop.open({ ".env": "A=1\n" });
  await m.ok("add aws KEY=one");
  await succeeds(m, "link aws,shop");
  expect(await m.after("printf 'KEY=two\\nA=2\\n' >.env")).toContain("stored KEY (in realm aws), A, which");
});

posix("a comment in a merged file is not stored, and envy says where it is", async () => {
  using m = await Shop.open();
  expect(await m.after("echo '# OLD=secret' >>.env", "-e production")).toContain("`envy undo --file .env`");
  await succeeds(m, "undo --file .env");
  expect(m.read("shop/.env")).toEndWith("# OLD=secret\n");
});

posix("what the command wrote is stored although envy gets kill -9", async () => {
  using m = await Shop.open();
  const { status, stderr } = await m.envy(["run", "--files", "sh", "-c", "echo NEW=1 >>.env; kill -9 $PPID"]);
  expect(status).toBe("SIGKILL");
  expect(stderr).toContain("stored NEW");
  expect(await get(m, "NEW")).toBe("1");
  expect(m.leftovers()).toEqual([]);
});

linux("after a power cut, the next command clears the links, and what was written can be had back", async () => {
  using m = await Shop.open();
  const run = await m.waiting("run --files", "never");
  const stamp = statSync(m.store).mtimeMs;
  m.write("shop/.env", "NEW=1\n");
  await until(() => statSync(m.store).mtimeMs > stamp && !m.has(`${m.store}-journal`));
  const children = m.read(`/proc/${run.pid}/task/${run.pid}/children`).trim().split(" ");
  process.kill(Number(children.find((pid) => m.read(`/proc/${pid}/cmdline`).includes("envy-janitor"))), "SIGKILL");
  process.kill(-run.pid, "SIGKILL");
  await run.done;
  for (const name of m.privateDirectories()) rmSync(m.path(`run/${name}`), { recursive: true });
  await m.ok("get HOST");
  expect(m.leftovers()).toEqual([]);
  await succeeds(m, "undo --file .env");
  expect(m.read("shop/.env")).toBe("NEW=1\n");
});

needs("git")("a file that git tracks after a checkout is neither taken in nor removed", async () => {
  using m = await Shop.open({ ".env": "A=1\n" });
  await m.commit();
  await m.git("checkout -q -b other");
  m.write("shop/.env", "A=tracked\n");
  await m.commit(".env");
  await m.git("checkout -q -");
  expect(await m.after("git checkout -q -f other")).toContain("git tracks .env now, so it stays");
  expect(m.read("shop/.env")).toBe("A=tracked\n");
  expect(await get(m, "A")).toBe("1");
});

posix("what is no text is kept as a file, and the plaintext goes", async () => {
  using m = await Shop.open();
  expect(await m.after("printf 'A=\\377\\376\\0' >>.env")).toContain("`envy undo --file .env` brings the file back");
  expect(m.leftovers()).toEqual([]);
  expect(await get(m, "HOST")).toBe("localhost");
});

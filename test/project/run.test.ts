/** Whose value wins, in `run` and in `exec`. */

import { expect, test } from "bun:test";
import { posix } from "../support/needs";
import { CTRL_C, Terminal } from "../support/terminal";
import { TOKEN, Workshop } from "./support";

async function project() {
  const m = new Workshop();
  m.project("shop", { ".env": `PORT=3000\nHOST=db\nTOKEN=${TOKEN}\n` });
  await m.ok("init --remove");
  return m;
}

test("in run the caller's variables win, with a notice of the keys that differ; --override turns that round", async () => {
  using m = await project();
  const env = { PORT: "4000", HOST: "db" };
  expect(await m.envy(["run", ...m.shows("PORT", "HOST")], { env })).toEqual({
    status: 0,
    stdout: "4000 db\n",
    stderr: "envy: PORT: already set to another value, which wins; --override takes the stored one\n",
  });
  expect(await m.seen("PORT", "--override", { env })).toBe("3000");
  expect(await m.seen("PORT", "--keep", { env })).toBe("4000");
  expect(await m.seen("PORT", "--clean", { env })).toBe("3000");
  await m.fails("run --keep --override true", { status: 1 });
});

test("in exec the realm wins, unless --keep is given", async () => {
  using m = await project();
  const env = { PORT: "4000" };
  expect(await m.ok(["exec", "shop", ...m.shows("PORT")], { env })).toBe("3000\n");
  expect(await m.ok(["exec", "--keep", "shop", ...m.shows("PORT", "HOST")], { env })).toBe("4000 db\n");
});

test("KEY=value before the command wins over the realm and the caller", async () => {
  using m = await project();
  const shows = m.shows("PORT", "URL");
  for (const start of [["exec", "shop"], ["exec", "--keep", "shop", "--"], ["run"], ["run", "--clean", "--"]]) {
    expect(await m.ok([...start, "PORT=5", "URL=a://b/?c=d", ...shows], { env: { PORT: "4" } })).toBe("5 a://b/?c=d\n");
  }
  expect(await m.ok(["run", "PORT=5", "--", ...shows, "URL=late"])).toBe("5 -\n");
  const stderr = await m.fails(`exec shop TOKEN=${TOKEN}`, { status: 127 });
  expect([stderr.includes("a command must follow KEY=value"), stderr.includes(TOKEN)]).toEqual([true, false]);
});

posix("a program with = in its name still runs", async () => {
  using m = await project();
  m.write("tools/a=b", '#!/bin/sh\necho "ran $1"\n', 0o755);
  expect(await m.ok("exec shop a=b one")).toBe("ran one\n");
  expect(await m.ok("exec shop ../tools/a=b two")).toBe("ran two\n");
});

test("run takes exec's options, passes on the command's, and ends as it does", async () => {
  using m = await project();
  const other = "ghp_0therT0kenOfTheCa11er";
  expect(await m.seen("TOKEN PORT", "--mask=secrets")).toBe("*** 3000");
  expect(await m.seen("TOKEN", "--keep --mask", { env: { TOKEN: other } })).toBe("***");
  const reads = m.script(
    `console.log(require("fs").readFileSync(process.env.TOKEN, "utf8"), process.argv[2]); process.exit(7)`,
  );
  const result = await m.envy(["run", "--file", "TOKEN", "--env=development", ...reads, "-e"], { env: { TOKEN } });
  expect(result).toEqual({ status: 7, stdout: `${TOKEN} -e\n`, stderr: "" });
  expect(await m.fails("run --nonsense true", { status: 1 })).toContain("unknown flag --nonsense");
  expect(await m.fails("run -e development", { status: 1 })).toContain("missing command");
});

posix("run leaves the command its limit on core files, and an empty variable counts as set", async () => {
  using m = await project();
  const { stdout } = await m.sh(`ulimit -Sc hard; ulimit -c; PORT= envy run --keep sh -c 'ulimit -c; echo "[$PORT]"'`);
  const [limit] = stdout.split("\n");
  expect(stdout).toBe(`${limit}\n${limit}\n[]\n`);
});

test("a slip gets the command that was meant", async () => {
  using m = await project();
  m.project("shop", { ".env": "A=1\n", "package.json": "{}" });
  const hint = async (args, status) => (await m.fails(args, { status })).split("\n")[1];
  expect(await hint("run development bun", 127)).toContain("envy run -e development COMMAND");
  expect(await hint("run shop bun", 127)).toContain("envy exec shop COMMAND");
  expect(await hint(["run", "bun start"], 127)).toContain("separate words");
  expect(await hint("run start:dev", 127)).toContain("envy run npm run SCRIPT");
  expect(await hint("exec bun start", 255)).toContain("`envy run COMMAND` needs none");
  expect(await hint("run --mask secrets bun", 127)).toContain("--mask=secrets");
  expect(await hint("exec --mask secrets shop bun", 255)).toContain("--mask=secrets");
  m.project("new", { ".env": "A=1\n", "package.json": "{}" });
  expect(await hint("import .env", 1)).toContain("`envy init`");
});

posix("without a command, on a terminal, it opens the user's shell, and says how to leave it", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=stored\n" });
  await m.ok("init --remove");
  const shell = m.write("shell", "#!/bin/sh\nPS1='inner> ' exec bash --norc --noprofile\n", 0o755);
  const terminal = await Terminal.shell(m, { SHELL: shell });
  terminal.type("envy run\r");
  await terminal.sees("this shell has the variables of development; `exit` leaves it");
  await terminal.answer("inner> ", "sleep 60");
  await Bun.sleep(200);
  terminal.type(CTRL_C);
  await terminal.answer("inner> ", "echo in-$A; exit 3");
  await terminal.sees("in-stored");
  await terminal.answer("$ ", "echo out-$?-$A.");
  await terminal.sees("out-3-.");
});

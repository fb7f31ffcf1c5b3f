import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { TOKEN, Workshop } from "../project/support";
import { editing } from "../support/editor";
import { ENVY } from "../support/machine";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";

const HINT = "hint: `envy edit --resume` opens it again\n";
const SAVE = 'change("", "")';
const NONE = "envy: there is no unsaved edit\n";

/** Runs `source` in an editor that then fails, as the vi of macOS does after a mistyped command. */
const cancel = (m, args, source) => m.fails(args, editing(m, `${source}; process.exit(1)`));

async function withRealm() {
  const m = new Workshop();
  await m.put("dev", { A: "1", B: "2" });
  return m;
}

test("the text of an editor that fails is kept sealed, through a rotation, until --resume stores it", async () => {
  using m = await withRealm();
  expect(await cancel(m, "edit dev", `append("# new"); append("C=${TOKEN}")`)).toEndWith(HINT);
  expect(await m.realm("dev")).toEqual({ A: "1", B: "2" });
  const holders = m.files().filter((path) => readFileSync(path).includes(TOKEN) && !path.endsWith(".js"));
  expect(holders).toEqual([]);
  expect(await m.fails("undo --file .env")).not.toContain("unsaved");
  await succeeds(m, "key rotate");

  expect(await m.fails("edit --resume", editing(m, 'append("D=4"); process.exit(1)'))).toEndWith(HINT);
  expect(await m.ok("edit --resume", editing(m, SAVE))).toBe("+ C\n+ D\n");
  expect(await m.realm("dev")).toEqual({ A: "1", B: "2", C: TOKEN, D: "4" });
  expect(await m.fails("edit --resume")).toBe(NONE);
});

test("nothing is kept of a text that was not changed, and one that cannot be read is kept", async () => {
  using m = await withRealm();
  expect(await cancel(m, "edit dev", SAVE)).not.toContain("--resume");
  expect(await m.fails("edit --resume")).toBe(NONE);
  const notUtf8 = 'fs.appendFileSync(file, Buffer.from("C=caf\\xe9", "latin1"))';
  expect(await m.fails("edit dev", editing(m, notUtf8))).toEndWith(HINT);
  const mend = 'fs.writeFileSync(file, fs.readFileSync(file, "latin1"))';
  await m.ok("edit dev --resume", editing(m, mend));
  expect(await m.ok("get -n dev/C")).toBe("café");
});

test("the first text of a new store is kept too", async () => {
  using m = new Workshop();
  await cancel(m, "edit dev", 'append("A=1")');
  expect(await m.ok("list")).toBe("");
  await m.ok("edit --resume", editing(m, SAVE));
  expect(await m.realm("dev")).toEqual({ A: "1" });
});

test("--resume leaves what was stored since, and refuses to overwrite it", async () => {
  using m = await withRealm();
  await cancel(m, "edit dev", 'change("A=1", "A=mine")');
  await m.ok("add dev B=theirs C=theirs");
  expect(await m.ok("edit --resume", editing(m, SAVE))).toBe("~ A\n");
  expect(await m.realm("dev")).toEqual({ A: "mine", B: "theirs", C: "theirs" });

  await cancel(m, "edit dev", 'change("A=mine", "A=again")');
  await m.ok("add dev A=theirs");
  expect(await m.fails("edit --resume", editing(m, SAVE))).toContain("changed by someone else meanwhile: A");
  expect(await m.ok("get -n dev/A")).toBe("theirs");
});

test("a text that is only looked at is stored only on a yes", async () => {
  using m = await withRealm();
  await cancel(m, "edit dev", 'change("A=1", "A=9")');
  const looking = editing(m, "");
  expect(await m.fails("edit --resume", looking)).toMatch(/did not save the text\n.*is kept/);
  for (const [answer, value] of [
    ["", "1"],
    ["y", "9"],
  ]) {
    const terminal = new Terminal(m, [ENVY, "edit", "--resume"], looking.env);
    await terminal.answer("Store it as it is? [y/N] ", answer);
    await terminal.status;
    expect(await m.ok("get -n dev/A")).toBe(value);
  }
});

test("in a project, --resume opens the same environment, and never another project's text", async () => {
  using m = new Workshop();
  for (const name of ["blog", "shop"]) {
    m.project(name, { ".env": "A=1\n", "src/file": "" });
    await m.ok("init --remove");
  }
  await cancel(m, "edit -e production", 'append("A=live")');
  await m.ok("set B=since");
  const elsewhere = await m.fails("edit --resume", { in: "blog" });
  expect(elsewhere).toMatch(/no such unsaved edit here\nhint: .*`envy edit --resume -C .*shop['"]? -e production`/);
  expect(await m.fails("edit --resume -e test")).toContain("no such unsaved edit");
  await m.ok("edit --resume", { ...editing(m, SAVE), in: "shop/src" });
  expect(await m.seen("A B", "-e production")).toBe("live since");
  expect(await m.seen("A B")).toBe("1 since");
});

test("drop --forever erases an unsaved edit that may hold the value, and no other", async () => {
  using m = await withRealm();
  const awkward = `${TOKEN}$"x`;
  await m.put("other", { SECRET: awkward, PLAIN: "2", TYPED: `typed${TOKEN.slice(8)}` });
  await m.put("copy", { NOTE: `see\t${awkward}` });
  const erased = async (address) => (await succeeds(m, `drop --forever ${address}`)).stderr.match(/edit of \w+/g);

  await cancel(m, "edit dev", 'change("B=2", "")');
  await cancel(m, "edit copy", 'append("C=3")');
  await cancel(m, "edit new", `append("C=typed${TOKEN.slice(8)}")`);
  expect(await erased("other/PLAIN")).toBeNull();
  expect(await erased("other/SECRET")).toEqual(["edit of copy"]);
  expect(await erased("other/TYPED")).toEqual(["edit of new"]);
  expect(await erased("dev/B")).toEqual(["edit of dev"]);
  expect(await m.fails("edit --resume")).toBe(NONE);
});

test("doctor and --resume name an unsaved edit that is damaged", async () => {
  using m = await withRealm();
  await cancel(m, "edit dev", 'append("C=3")');
  m.sql("UPDATE files SET sealed = randomblob(length(sealed))");
  expect((await m.envy("doctor")).stdout).toContain("the unsaved edit of dev");
  expect(await m.fails("edit --resume")).toContain("the unsaved edit of dev is damaged");
});

import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { TOKEN, Workshop } from "../project/support";
import { editing, shown } from "../support/editor";
import { ENVY, FIXTURES, Machine } from "../support/machine";
import { Terminal } from "../support/terminal";
import { Crew, test as withGit } from "../team/support";

const FILE = `# Payments\n#KEY=${TOKEN}\nKEY=sk_test_1\n\nexport A=1  # first\n`;
const DAY = 24 * 60 * 60;

async function shop(file = FILE) {
  const m = new Workshop();
  m.project("shop", { ".env": file });
  await m.envy("init --remove");
  return m;
}

test("they are sealed, are no variable, and outlast a rotation and a backup", async () => {
  using m = await shop();
  using other = new Machine();
  expect(readFileSync(m.store).includes("Payments")).toBe(false);
  expect(await m.realm("shop")).toEqual({ A: "1", KEY: "sk_test_1" });
  expect(await m.ok("history")).toEndWith("+shop/ +shop/A +shop/KEY\n");
  await m.envy("key rotate");
  expect(await shown(m, "shop")).toBe(FILE);
  const recipient = (await other.envy("key public")).stdout.trim();
  await m.envy(["backup", "--to", recipient, other.path("b.age")]);
  for (const _ of [1, 2]) await other.envy("restore b.age");
  expect(await shown(other, "shop")).toBe(FILE);
});

test("they follow a realm through copy, move, drop and undo", async () => {
  using m = await shop();
  await m.ok("edit other", editing(m, `append("# its own\\nZ=1")`));
  await m.ok("copy shop other");
  expect(await shown(m, "other")).toBe(`# its own\nZ=1\n\n${FILE.replace("\n\n", "\n")}`);
  await m.ok("move shop moved");
  await m.ok("add shop NEW=1");
  expect([await shown(m, "moved"), await shown(m, "shop")]).toEqual([FILE, "NEW=1\n"]);
  await m.ok("drop moved");
  expect(await shown(m, "moved")).toBe("");
  for (const _ of [1, 2, 3]) await m.ok("undo");
  expect([await shown(m, "moved"), await shown(m, "shop")]).toEqual(["", FILE]);
});

test("deleting one is a change, which undo reverts for 30 days", async () => {
  using m = await shop();
  const deleting = editing(m, `change(/^#KEY.*\\n/m, "")`);
  expect(await m.ok("edit shop", deleting)).toBe("");
  expect(await shown(m, "shop")).not.toContain(TOKEN);
  expect(await m.ok("undo")).toBe("undid change 2 (edit): ~shop (comments)\n");
  expect(await shown(m, "shop")).toBe(FILE);
  await m.ok("edit shop", deleting);
  m.sql("UPDATE edits SET expires = expires - ?", 31 * DAY);
  await m.ok("add other A=1");
  expect(m.sql("SELECT replaced FROM comments")).toEqual([{ replaced: null }]);
  expect(await m.fails("undo 4")).toContain("the earlier values are gone: shop (comments)");
});

test("undoing an older change leaves the comments that were written since", async () => {
  using m = new Machine();
  await m.ok("edit dev", editing(m, `append("# one\\nA=1")`));
  for (const word of ["two", "three"]) await m.ok("edit dev", editing(m, `append("# ${word}")`));
  expect(await m.fails("undo 2")).toContain("a later change touched dev (comments)");
  expect((await m.envy("undo 1")).stderr).toContain("the comments of dev stay");
  expect([await shown(m, "dev"), await m.realm("dev")]).toEqual(["# one\n# two\n# three\n", {}]);
});

test("a repeated init keeps the earlier ones, and a realm that has only comments keeps its name", async () => {
  using m = await shop(`#KEY=${TOKEN}\n`);
  expect(await m.fails("init other")).toContain("this project is shop already");
  m.project("shop", { ".env": "# later\nB=2\n" });
  await m.envy("init --remove");
  expect(await shown(m, "shop")).toBe(`# later\nB=2\n\n#KEY=${TOKEN}\n`);
});

test("someone else's comments are neither overwritten nor in the way", async () => {
  using m = await shop();
  const meanwhile = (word) => {
    const env = JSON.stringify(editing(m, `append("# ${word}")`).env);
    return `Bun.spawnSync(["envy", "edit", "shop"], { env: { ...process.env, ...${env} } });`;
  };
  await m.ok("edit shop", editing(m, `${meanwhile("one")} change("KEY=sk_test_1", "B=2\\n$&")`));
  const clash = editing(m, `${meanwhile("two")} append("# mine")`);
  expect(await m.fails("edit shop", clash)).toContain("changed by someone else meanwhile: the comments");
  expect(await shown(m, "shop")).toBe(`${FILE}# one\nB=2\n# two\n`);
});

test("damage is reported, stops a move, and spares the values", async () => {
  using m = await shop();
  m.sql("UPDATE comments SET sealed = zeroblob(40)");
  expect((await m.envy("doctor")).stdout).toContain("comments, now or in history, are damaged: shop");
  expect(await m.fails("move shop other")).toContain("the comments of shop are damaged");
  expect(await m.seen("A")).toBe("1");
  expect((await m.envy("edit shop", editing(m, `append("# anew")`))).stderr).toContain("left out the comments of shop");
  await m.ok("move shop other");
});

test("run, exec and get never read them", async () => {
  using m = await shop();
  m.sql("DROP TABLE comments");
  const given = [await m.seen("A"), await m.ok(["exec", "shop", ...m.shows("A")]), await m.ok("get shop/A")];
  expect(given).toEqual(["1", "1\n", "1\n"]);
});

test("drop --forever erases a key's commented-out lines and its value, also in history", async () => {
  const leaked = "Zq81hLm04xWv7Tr2";
  using m = await shop(`${FILE}# was ${leaked} until May\nB=2\n`);
  await m.ok(`add shop KEY=${leaked}`);
  await m.ok("edit other", editing(m, `append("#KEY=its-own\\n#URL=https://u:${leaked}@host\\n#OLD=${TOKEN}")`));
  await m.ok("edit shop", editing(m, `append("# more")`));
  const before = m.sql("SELECT sealed FROM comments");
  const { stderr } = await m.envy("drop --forever shop/KEY");
  expect(stderr).toContain("also erased it from the comments of shop, other");
  expect(stderr).toContain("an erased value is also in the comments of other");
  for (const { sealed } of before) expect(readFileSync(m.store).includes(sealed)).toBe(false);
  expect(await shown(m, "other")).toBe(`#KEY=its-own\n#URL=https://u:(erased)@host\n#OLD=${TOKEN}\n`);
  await m.ok("undo 4");
  expect(await shown(m, "shop")).toBe("# Payments\n\nexport A=1  # first\n# was (erased) until May\nB=2\n");
  await m.envy("drop --forever other/OLD");
  expect(await shown(m, "other")).not.toContain(TOKEN);
  await m.envy("drop --forever shop");
  expect(m.sql("SELECT DISTINCT realm FROM comments")).toEqual([{ realm: "other" }]);
});

test("an older store keeps its format, unless a person or a file has comments or an order for it", async () => {
  const frozen = (name) => readFileSync(join(FIXTURES, "format-2", name));
  const older = () => {
    const m = new Workshop({ ENVY_PASSPHRASE: JSON.parse(frozen("known.json")).passphrase });
    m.write(m.store, frozen("envy.sqlite"), 0o600);
    return m;
  };
  const format = (m) => m.sql("PRAGMA user_version")[0].user_version;
  using m = older();
  m.project("plain", { ".env": "A=1\n\nexport B=2\n", "more.env": "# note\nZ=1\nC=1\n" });
  for (const args of ["import plain .env", "import plain more.env"]) expect((await m.envy(args)).status).toBe(0);
  await m.envy("edit plain", editing(m, `change("A=1\\n", ""); append("A=2")`));
  const commenting = editing(m, `append("# note")`);
  expect((await m.envy("edit plain", commenting)).stderr).toContain("the comments are not kept");
  expect(format(m)).toBe(2);
  expect(await new Terminal(m, [ENVY, "edit", "plain"], commenting.env).status).toBe(0);
  expect([format(m), await shown(m, "plain")]).toEqual([3, "A=2\nB=2\nC=1\nZ=1\n# note\n"]);
  using ordered = older();
  ordered.project("ordered", { ".env": "B=2\nA=1\n" });
  await ordered.envy("init");
  expect(await shown(ordered, "ordered")).toBe("B=2\nA=1\n");
});

withGit("a team never gets them", async () => {
  using crew = await Crew.start();
  const tip = crew.tip();
  await crew.admin.ok("edit app", editing(crew.admin, `append("#KEY=${TOKEN}")`));
  await crew.admin.ok("sync");
  expect(crew.tip()).toBe(tip);
  await crew.admin.ok("add app A=a1");
  await crew.admin.ok("sync");
  expect(await shown(await crew.member("teammate"), "app")).toBe("A=a1\nB=b0\n");
  expect(await shown(crew.admin, "app")).toContain(TOKEN);
});

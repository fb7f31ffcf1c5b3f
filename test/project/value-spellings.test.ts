/** A file comes back as it was written, and a value's spelling goes wherever that value goes. */
import { expect, test } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { newIdentity, recipientOf } from "../../src/keys/age";
import { editing } from "../support/editor";
import { onRelease, withRelease } from "../support/released";
import { TOKEN, Workshop } from "./support";

const npm = (name) => ({ "package.json": JSON.stringify({ dependencies: { [name]: "*" } }) });
const PYTHON = { "requirements.txt": "python-dotenv\n" };
const TEXT = `\uFEFF# top  \r\n\r\n\r\n\r\nexport KEY = "${TOKEN}"  # live\r\nD=old\r\nD=new\r\nP=pa$word\r\nLAST='a b'`;

async function shop(files = { ".env": TEXT }, m = new Workshop()) {
  m.project("shop", files);
  await m.envy("init");
  rmSync(m.path("shop/.env"));
  return m;
}

/** The `.env` of `export --files`, which must have nothing to warn of. */
async function exported(m) {
  await m.ok("export --files");
  const text = readFileSync(m.path("shop/.env")).toString();
  rmSync(m.path("shop/.env"));
  return text;
}

const spellings = (m) =>
  m.sql("SELECT key FROM variables WHERE spelling NOT NULL UNION SELECT key FROM edits WHERE spelling NOT NULL");

test.each([
  ["an unknown loader", { ".env": TEXT }],
  ["python-dotenv", { ...PYTHON, ".env": "U=${HOST:-localhost}\n" }],
  ["Next.js", { ...npm("next"), ".env": 'A=1\nB=${A:-x}\nC="$NONE"\nP="a\\$b"\nCUT=a#b\n' }],
])("a file that nobody has changed has the same bytes, for %s", async (_, files) => {
  using m = await shop(files);
  expect(await exported(m)).toBe(files[".env"]);
});

test("a changed value loses its spelling, and undo, rotation and a move keep it", async () => {
  using m = await shop();
  await m.ok("add shop D=newer LAST=x");
  expect(await exported(m)).toBe(TEXT.replace("D=old\r\nD=new", "# D=old\r\nD=newer").replace("'a b'", "x"));
  await m.envy("key rotate");
  await m.envy("undo");
  expect(await exported(m)).toBe(TEXT);
  await m.envy("move shop store");
  expect(await exported(m)).toBe(TEXT);
});

test("a new comment in edit leaves the other lines as they were written", async () => {
  const text = "A = 1\r\nD=old\r\nD=new\r\n";
  using m = await shop({ ".env": text });
  await m.ok("edit", editing(m, `append("# note")`));
  expect(await exported(m)).toBe(`${text}# note\r\n`);
});

test("a renamed key keeps its spelling, and so does one that is copied to an environment that stands alone", async () => {
  using m = await shop({ ".env": 'OLD="${NAME}"\n' });
  await m.envy("move OLD NEW");
  await m.envy("link -e production --standalone");
  expect(await exported(m)).toBe('NEW="${NAME}"\n');
  expect(m.read("shop/.env.production")).toBe('NEW="${NAME}"\n');
});

test("a backup has the spellings", async () => {
  using m = await shop();
  using laptop = new Workshop();
  const identity = await newIdentity();
  await m.envy(["backup", "--to", await recipientOf(identity), m.path("b.age")]);
  laptop.project("shop");
  await laptop.envy(["restore", "--identity", laptop.write("identity", identity), m.path("b.age")]);
  await laptop.envy("init shop");
  expect(await exported(laptop)).toBe(TEXT);
});

test("a spelling is sealed, and is erased with its value", async () => {
  using m = await shop({ ".env": `KEY=${TOKEN}-old\nKEY="${TOKEN}"\nB="b"\n` });
  expect(readFileSync(m.store).includes(TOKEN)).toBe(false);
  await m.ok("add shop KEY=next B=next");
  await m.envy("drop --forever shop/KEY");
  expect(spellings(m)).toEqual([{ key: "B" }]);
  expect(await exported(m)).toBe("B=next\n");
  m.sql("UPDATE edits SET expires = 1 WHERE expires NOT NULL");
  await m.ok("add shop C=1");
  expect(spellings(m)).toEqual([]);
});

test("a spelling opens only beside its own value; doctor names one that does not, and rotation erases it", async () => {
  using m = await shop({ ".env": 'A="old"\n' });
  await m.ok("add shop A=new");
  m.sql("UPDATE variables SET spelling = (SELECT spelling FROM edits WHERE spelling NOT NULL)");
  expect(await exported(m)).toBe("A=new\n");
  expect((await m.envy("doctor")).stdout).toContain("the spelling of shop/A");
  expect((await m.envy("key rotate")).stderr).toContain("the spelling of shop/A");
  expect((await m.envy("doctor")).stdout).not.toContain("spelling");
});

test("a line that was written for the loader is named once another value makes it wrong", async () => {
  using m = await shop({ ...npm("next"), ".env": "URL=${HOST}\n", ".env.production": "B=${HOST}\n" });
  await m.ok("add shop HOST=db");
  expect(await m.envy("export --files")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(".env.production: B: Next.js may get another value"),
  });
});

withRelease("what 0.3.0 moved in is spelled for its loader, and as it was written after --reread", async () => {
  const text = 'U=${HOST:-localhost}\nQ="a b"\n';
  using m = await shop({ ...PYTHON, ".env": text }, onRelease(new Workshop(), "0.3.0"));
  m.upgraded = true;
  expect(await exported(m)).toBe("U=${HOST:-localhost}\nQ='a b'\n");
  await m.envy("init --reread");
  expect(await exported(m)).toBe(text);
});

withRelease("a $ that 0.2.0 moved in for Next.js gets a warning", async () => {
  using m = await shop({ ...npm("next"), ".env": 'P="a\\$b"\n' }, onRelease(new Workshop(), "0.2.0"));
  m.upgraded = true;
  const { status, stderr } = await m.envy("export --files");
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: expect.stringMatching(/write it as \\\$.*P: your loader may get/s),
  });
});

withRelease("0.3.0 reads a store that has spellings", async () => {
  using m = onRelease(new Workshop(), "0.3.0");
  m.upgraded = true;
  await shop({ ".env": TEXT }, m);
  m.upgraded = false;
  expect(await m.seen("KEY D")).toBe(`${TOKEN} new`);
});

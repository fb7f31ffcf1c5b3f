import { expect, test } from "bun:test";
import { editing } from "../support/editor";
import { Workshop } from "./support";

async function shop() {
  const m = new Workshop();
  m.project("shop", {
    ".env": "# Database\nHOST=localhost\nDEBUG=0 # or 1\n",
    ".env.local": "MINE=1\n",
    ".env.production": "HOST=prod\n",
  });
  await m.envy("init --remove");
  return m;
}

test("shows a section for each layer of the environment, named by its file", async () => {
  using m = await shop();
  await m.ok("edit", editing(m, `change("or 1", () => "or 1\\nexpand URL=db://\${HOST}")`));
  const text = await m.ok(["edit", "-C", m.path("shop"), "-e", "production"], { ...editing(m, "show()"), in: "." });
  expect(
    text.replace(/^# A .*\n/gm, ""),
  ).toBe(`# Environment production. Save and quit to apply; deleting a line drops its key.

[.env]  # the base layer, for development, test, production
# Database
HOST=localhost
DEBUG=0 # or 1
expand URL=db://\${HOST}

[.env.local]  # the local layer, for development, production; only for you
MINE=1

[.env.production]  # the production layer, for production
HOST=prod
`);
  expect(await m.seen("URL", "-e production")).toBe("db://prod");
});

test("moves a key to another section and makes new layers, as one change", async () => {
  using m = await shop();
  const links = await m.links();
  const source = `change(/^DEBUG.*\\n/m, ""); append("DEBUG=0 # or 1\\n[.env.test.local]\\nT=1")`;
  expect(await m.ok("edit -e test", editing(m, source))).toBe(
    "- DEBUG (.env)\n+ DEBUG (.env.test)\n+ T (.env.test.local)\n",
  );
  expect([await m.seen("DEBUG T", "-e test"), await m.seen("DEBUG T")]).toEqual(["0 1", "- -"]);
  expect(await m.ok("edit -e test", editing(m, "show()"))).toContain(
    "[.env.test]  # the test layer, for test\nDEBUG=0 # or 1\n",
  );
  await m.ok("undo");
  expect([await m.seen("DEBUG T"), await m.links()]).toEqual(["0 -", links]);
});

test("refuses text that it cannot place, and changes nothing", async () => {
  using m = await shop();
  const history = await m.ok("history");
  for (const [source, message] of [
    [`change("[.env.local]", "[.env.production]")`, "line 10: there is no such section"],
    [`change(/^\\[.env.local.*/m, "")`, "the line [.env.local] is missing"],
    [`change(/^/, "A=1\\n")`, "line 1: A: is in no section"],
    [`change("HOST=localhost", "HOST=x"); append("hunter2")`, "line 12: not a KEY=value line"],
    [`change(/.*/s, "")`, "the text has no section"],
  ]) {
    expect(await m.fails("edit", editing(m, source))).toContain(message);
  }
  expect(await m.fails("edit -e prdo", editing(m, ""))).toContain("prdo");
  expect(await m.fails("edit -e test shop", { status: 1 })).toContain("not both");
  expect(await m.ok("history")).toBe(history);
});

test("a conflict in one section stops them all", async () => {
  using m = await shop();
  const source = `Bun.spawnSync(["envy", "add", "shop:local", "MINE=theirs"]); change("MINE=1", "MINE=2"); change("localhost", "x")`;
  expect(await m.fails("edit", editing(m, source))).toContain("changed by someone else meanwhile: MINE in .env.local");
  expect(await m.seen("HOST MINE")).toBe("localhost theirs");
});

test("says when a higher layer hides a write, and when a word was taken for a realm", async () => {
  using m = await shop();
  const { stderr } = await m.envy("edit", editing(m, `change("localhost", "other")`));
  expect(stderr).toContain("HOST: hidden in production by the production layer");
  for (const [word, meant] of [
    ["production", "edit -e production"],
    [".env", "edit"],
  ]) {
    const { stderr } = await m.envy(["edit", word], editing(m, `append("A=1")`));
    expect(stderr).toContain(`\`envy undo\` takes that back, and \`envy ${meant}\` edits the project`);
  }
  expect(await m.fails("edit", { in: "." })).toContain("`envy edit REALM` edits a realm");
});

// What keeps a write to a project from going to the wrong place, or from losing something.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { generateIdentity, identityToRecipient } from "age-encryption";
import { editing } from "../support/editor";
import { succeeds } from "../support/results";
import { Workshop } from "./support";

async function shop() {
  const m = new Workshop();
  m.project("shop", { ".env": "URL=local\n", ".env.production": "URL=live\n" });
  await succeeds(m, "init --remove");
  return m;
}

async function backUp(m, recipient = m) {
  const id = (await succeeds(recipient, "key public")).stdout.trim();
  const other = await identityToRecipient(await generateIdentity());
  await succeeds(m, ["backup", "--to", id, "--to", other, m.path("backup.age")]);
  return ["restore", m.path("backup.age")];
}

const projectsOf = async (m) => JSON.parse(await m.ok("status --json", { in: "." })).projects;

test("set of an equal value mends a damaged one", async () => {
  using m = await shop();
  m.sql("UPDATE variables SET sealed = zeroblob(length(sealed)) WHERE realm = 'shop'");
  await m.fails("get URL");
  await succeeds(m, "set URL=local");
  expect(await m.ok("get URL")).toBe("local\n");
});

test("set makes a dropped layer anew under the name that its link has", async () => {
  using m = await shop();
  for (const args of ["move shop store", "drop shop:production"]) await m.ok(args);
  await m.fails("get -e production URL");
  await m.ok("set -e production URL=again");
  expect(await m.ok("get -e production URL")).toBe("again\n");
});

test("an erased layer's name is left in no record of its project", async () => {
  using m = await shop();
  await m.ok("add shop:takeover URL=1");
  await m.ok("drop --forever shop:takeover");
  expect(readFileSync(m.store).includes("takeover")).toBe(false);
});

test("where all was linked by hand, a write for one person or one environment reaches nobody else", async () => {
  using m = new Workshop();
  m.project("site");
  for (const args of ["add all URL=local", "link all", "link -e production all"]) await m.ok(args);
  expect(await m.fails("set --local URL=mine")).toContain("has no realm for you alone");
  expect(await m.fails("set -e production URL=live")).toContain("has no realm for production alone");
  expect(await m.seen("URL")).toBe("local");
});

test("a new layer stays out of a link that has none of the project's", async () => {
  using m = await shop();
  await m.ok("add ops URL=ops");
  await succeeds(m, "link -e production ops");
  await succeeds(m, "set --local URL=mine");
  expect(await m.seen("URL", "-e production")).toBe("ops");
});

test("edit changes nothing if a layer's heading is missing", async () => {
  using m = await shop();
  const stderr = await m.fails(
    "edit -e production",
    editing(m, `change(/^\\[\\.env\\.production\\].*\\nURL=live/m, "")`),
  );
  expect(stderr).toContain("the line [.env.production] is missing");
});

test("undo of a restore takes back the project that it brought, and a redo brings it again", async () => {
  using first = await shop();
  using m = new Workshop();
  await m.ok("add other A=1");
  await succeeds(m, await backUp(first, m));
  await m.ok("undo");
  expect(await projectsOf(m)).toEqual([]);
  await m.ok("undo 3");
  expect(await projectsOf(m)).toMatchObject([{ project: "shop", state: "restored" }]);
});

test("a restore leaves a project that is in use as it is", async () => {
  using m = await shop();
  await succeeds(m, await backUp(m));
  expect(await projectsOf(m)).toMatchObject([{ project: "shop", state: "present" }]);
});

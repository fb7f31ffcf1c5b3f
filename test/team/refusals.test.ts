/** What the team commands refuse, and what they leave behind. */
import { Database } from "bun:sqlite";
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { Crew, status, test } from "./support";

test("a realm is not shared under a name that the team has already", async () => {
  using crew = await Crew.start();
  const mate = await crew.member("mate");
  await crew.admin.ok("add web A=first");
  await crew.admin.ok("team share shop web");
  await mate.ok("add web A=second");
  expect(await mate.fails("team share shop web")).toContain("it has a realm web already");
  await crew.admin.ok("sync");
  expect(await crew.admin.realm("web")).toEqual({ A: "first" });
});

test("leaving erases the team's record from the file, also a copy that SQLite has left behind", async () => {
  using crew = await Crew.start();
  const m = crew.admin;
  const piece = Buffer.from(m.sql("SELECT sealed FROM teams")[0].sealed.subarray(0, 200));
  const db = new Database(m.store);
  db.run("PRAGMA secure_delete = OFF");
  db.run("INSERT INTO member VALUES ('stale', ?)", [piece]);
  db.run("DELETE FROM member WHERE id = 'stale'");
  db.close();
  await m.ok("team leave shop");
  expect(readFileSync(m.store).includes(piece.subarray(50, 150))).toBe(false);
});

test("a command that needs a higher role says whom to ask, and sends nothing", async () => {
  using crew = await Crew.start({ API_KEY: "key_4eC39HqLyj" });
  const [writer, reader] = [await crew.member("writer"), await crew.member("reader", "reader")];
  await reader.ok("add own A=1");
  const tip = crew.tip();
  for (const line of ["token shop ci", "revoke shop reader", "upgrade shop"]) {
    expect(await writer.fails(`team ${line}`)).toMatch(/only an admin can .*\nhint: ask first/);
  }
  for (const line of ["share shop own", "unshare shop app", "dismiss shop API_KEY"]) {
    expect(await reader.fails(`team ${line}`)).toMatch(/only a writer can .*\nhint: ask first/);
  }
  expect(crew.tip()).toBe(tip);
});

test("a token does not take the place of the store's own membership", async () => {
  using crew = await Crew.start();
  const stdin = await crew.admin.ok("team token shop ci");
  expect(await crew.admin.fails("team join -", { stdin })).toContain("is a member of team shop itself");
  expect((await status(crew.admin)).members.find(({ self }) => self).name).toBe("first");
});

test("an invite to another team of the same name changes nothing", async () => {
  using crew = await Crew.start({ A: "ours" });
  using other = await Crew.start({ A: "theirs" });
  expect(await crew.admin.fails(`team join ${await other.invite(crew.admin, "guest")}`)).toContain(
    "another team named",
  );
  expect(await crew.admin.realm("app")).toEqual({ A: "ours" });
});

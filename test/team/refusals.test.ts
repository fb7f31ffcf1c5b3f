/** What the team commands refuse, and what they leave behind. */
import { Database } from "bun:sqlite";
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { formatInvite, parseInvite } from "../../src/team/format/invites";
import { does, Shop, tries } from "./shop";
import { Crew, hinted, status, test } from "./support";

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

test("a store that is behind does not send its links over newer ones", async () => {
  using shop = await Shop.start();
  const mate = await shop.joined("mate");
  await does(shop.admin, "envy link -e test shop:test,shop; envy team share");
  const { stderr } = await tries(mate, "envy set -e qa A=1; envy team share");
  expect(stderr).toContain("the team's links have changed since the last sync");
  await does(mate, `envy ${hinted(stderr)}; envy team share`);
  expect(await does(shop.admin, "envy sync >&2; envy get -e test WHO; envy get -e qa A")).toBe("base\n1");
});

test("a realm is in one team only, and a store in a team only once", async () => {
  using crew = await Crew.start();
  const m = crew.admin;
  expect(await m.fails(`team create other ${crew.url} app`)).toContain("is in team shop, and can be in only one");
  await m.ok("add own A=1");
  expect(await m.fails(`team create shop ${crew.url} own`)).toContain("is in a team shop already");
  const { invite } = await parseInvite(await crew.invite(m, "first", "admin"));
  expect(await m.fails(`team join ${formatInvite({ ...invite, name: "alias" })}`)).toContain("in that team already");
});

test("the last admin cannot leave or be removed", async () => {
  using crew = await Crew.start();
  await crew.member("mate");
  expect(await crew.admin.fails("team leave shop")).toContain("is its last admin");
  expect(await crew.admin.fails("team revoke shop first")).toContain("would have no admin");
});

test("a join does not follow a symbolic link out of the clone", async () => {
  using shop = await Shop.start();
  const [m, keys] = [await shop.clone(), await shop.keys("writer", "writer")];
  shop.commit(await shop.forge(keys, ({ project }) => Object.assign(project, { path: "link" })));
  const invite = await does(shop.admin, `envy team invite mate ${m.id}`);
  expect(await does(m, `mkdir ../other; ln -s ../other link; envy team join ${invite} >&2; envy link --all`)).toBe("");
});

test("two tokens for one team are refused", async () => {
  using shop = await Shop.start();
  const [job, other] = [await shop.job("ci"), await shop.job("other")];
  const env = { ENVY_TOKEN: `${job.env.ENVY_TOKEN},${other.env.ENVY_TOKEN}` };
  expect((await tries(job, "envy run true", { env })).stderr).toContain("there are two tokens for team shop");
});

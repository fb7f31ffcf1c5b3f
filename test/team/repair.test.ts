/** Repairing, moving and leaving, by people who do what the hints say. */
import { expect } from "bun:test";
import { readFileSync, renameSync } from "node:fs";
import { movedNotice } from "../../src/team/format/entry";
import { withRelease } from "../support/released";
import { succeeds } from "../support/results";
import { releasedMember } from "./released";
import { Crew, hinted, status, test } from "./support";

const names = async (m) => (await status(m)).members.map(({ name }) => name);

async function emptyRemote(crew, name = "new.git") {
  await crew.host.sh(`git init -q --bare ${name}`);
  return crew.host.path(name);
}

test("a repair by someone who may have missed a removal is refused, and the admin's keeps the member out", async () => {
  using crew = await Crew.start();
  await crew.member("gone");
  const [writer, spare] = [await crew.member("writer"), await crew.member("spare", "admin")];
  await writer.ok("sync");
  await crew.admin.ok("team revoke shop gone");
  crew.git("update-ref -d refs/heads/envy/shop");
  const elsewhere = await emptyRemote(crew);
  for (const m of [writer, spare]) {
    for (const command of [hinted(await m.fails("sync")), `team repair shop ${elsewhere}`]) {
      expect(await m.fails(command)).toMatch(/may have been removed.*\nhint: ask first.*members: first, gone, writer/);
    }
  }
  expect(crew.git("for-each-ref").toString()).toBe("");
  await crew.admin.ok("team repair --force shop");
  await writer.ok("sync");
  expect(await names(writer)).toEqual(["first", "writer", "spare"]);
});

test("a move leaves a signed word on the old remote, which nobody revives unknowingly", async () => {
  using crew = await Crew.start();
  const [m, behind, url] = [crew.admin, await crew.member("behind"), await emptyRemote(crew)];
  const token = await m.ok("team token shop ci");
  await m.ok(["team", "repair", "shop", url]);
  await m.ok("add app A=moved");
  await m.ok("sync");
  await behind.ok("add app B=unsent");
  const tip = crew.tip();
  for (const command of ["sync", "team repair shop", `team repair shop ${await emptyRemote(crew, "third.git")}`]) {
    expect(await behind.fails(command)).toContain(`first has moved the team to ${url}`);
  }
  expect(await m.fails(["team", "repair", "shop", crew.url])).toContain("has moved the team");
  expect(await crew.machine().fails("team join -", { stdin: token })).toMatch(/has moved .*\nhint: ask an admin/);
  await behind.ok(hinted(await behind.fails("sync")));
  expect([await behind.ok("sync"), crew.tip()]).toEqual(["shop: from first: ~app/A\nshop: sent: ~app/B\n", tip]);

  await m.ok(["team", "repair", "--force", "shop", crew.url]);
  expect(await m.ok("sync")).toBe("shop: from behind: ~app/B\n");
  expect(await behind.fails("sync")).toContain(`moved the team to ${crew.url}`);
});

test("a copy of the repository is a move, and another URL of the same one is none", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.ok(["team", "repair", "shop", `file://${crew.url}`]);
  for (const each of [m, mate]) expect(await each.ok("sync")).toBe("");
  await crew.host.sh("git clone -q --mirror remote.git copy.git");
  await m.ok(["team", "repair", "shop", crew.host.path("copy.git")]);
  expect([await m.ok("sync"), await mate.fails("sync")]).toEqual(["", expect.stringContaining("has moved the team")]);
});

test("a word from someone who may not write is passed over, and a writer can take one back", async () => {
  using crew = await Crew.start();
  const [reader, writer] = [await crew.keys("reader", "reader"), await crew.keys("writer", "writer")];
  const last = await crew.lastEntry();
  crew.commit((await movedNotice(reader, last, "/nowhere")).files);
  expect((await succeeds(crew.admin, "sync")).stderr).toContain("its author is only a reader");
  crew.commit((await movedNotice(writer, last, "/nowhere")).files);
  expect(await crew.admin.fails("sync")).toContain("writer has moved the team to /nowhere");
  await crew.admin.ok("team repair --force shop");
  await succeeds(crew.admin, "sync");
});

withRelease("a member on 0.2.0 stops at the old remote, and goes on at the new one", async () => {
  using crew = await Crew.start();
  const [old, url] = [await releasedMember(crew, "old"), await emptyRemote(crew)];
  await crew.admin.ok(["team", "repair", "shop", url]);
  await old.ok("add app A=a1");
  await old.fails("sync");
  await succeeds(old, ["team", "repair", "shop", url]);
  await old.ok("sync");
  expect(await crew.admin.ok("sync")).toBe("shop: from old: ~app/A\n");
});

withRelease("following a move of 0.2.0 does not leave behind a removal at the old remote", async () => {
  using crew = await Crew.start();
  const [old, url] = [await releasedMember(crew, "old"), await emptyRemote(crew)];
  await old.ok(["team", "repair", "shop", url]);
  const mate = crew.machine();
  mate.write(mate.store, readFileSync(crew.admin.store));
  mate.env.ENVY_KEY_FILE = crew.admin.keyFiles()[0];
  await old.ok("add app A=a1");
  await old.ok("sync");
  await crew.admin.ok("team revoke shop old");
  expect(await mate.fails(["team", "repair", "shop", url])).toContain("the old remote has another entry 3");
});

test("of the last two admins, only one can leave", async () => {
  using crew = await Crew.start();
  const [first, second] = [crew.admin, await crew.member("second")];
  await crew.member("writer");
  await crew.invite(second, "second", "admin");
  renameSync(crew.url, `${crew.url}.away`);
  expect(await first.fails("team leave shop")).toContain("an admin tells the team before leaving");
  renameSync(`${crew.url}.away`, crew.url);
  await first.ok("team leave shop");
  expect(await second.fails("team leave shop")).toContain("its last admin");
  expect((await status(second)).members.map(({ role }) => role)).toEqual(["writer", "admin", "writer"]);

  const paper = crew.machine();
  await paper.ok("team join -", { stdin: await second.ok("team token shop paper --role admin") });
  const tip = crew.tip();
  await paper.ok("team leave shop");
  expect(crew.tip()).toBe(tip);
});

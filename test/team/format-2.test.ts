/** Moving a team to format 2, and what that format promises to later versions. */
import { expect } from "bun:test";
import { NO_UI } from "../../src/base/ui";
import { decrypt } from "../../src/keys/age";
import { applyDraft } from "../../src/store/changes";
import { nextEntry } from "../../src/team/format/entry";
import { parseState } from "../../src/team/format/state";
import { Vault } from "../../src/vault/vault";
import { refer } from "../support/references";
import { withRelease } from "../support/released";
import { succeeds } from "../support/results";
import { releasedMember } from "./released";
import { Crew, test } from "./support";

const version = (crew) => JSON.parse(crew.files().header).version;
const plainState = (crew, { identity }) => decrypt(crew.files()["state.age"], { identities: [identity] });

withRelease("a team works with a member on 0.2.0, and holds references, until an admin upgrades it", async () => {
  using crew = await Crew.start();
  const [m, old] = [crew.admin, await releasedMember(crew, "old")];
  await old.ok("add app A=a1");
  await old.ok("sync");
  await m.ok("add app C=c1");
  await refer(m, "app", { URL: "db://${A}" });
  await refer(m, "more", { URL: "db://${A}" });
  expect(await m.envy("sync --mine app")).toEqual({
    status: 1,
    stdout: expect.stringMatching(/sent: \+app\/C\n.*held app\/URL: it has references/),
    stderr: expect.stringContaining("an admin can run `envy team upgrade shop`"),
  });
  expect(await m.fails("team share shop more")).toMatch(/cannot carry the references in more\/URL\n.*team upgrade/);
  await old.ok("sync");
  expect([version(crew), await old.realm("app")]).toEqual([1, { A: "a1", B: "b0", C: "c1" }]);

  await m.ok("team upgrade shop");
  expect([await m.ok("sync"), version(crew)]).toEqual(["shop: sent: +app/URL\n", 2]);
  await old.ok("add app B=unsent");
  expect(await old.fails("sync")).toContain("hint: upgrade envy");
  old.upgraded = true;
  expect((await succeeds(old, "sync")).stdout).toBe("shop: from first: +app/URL\nshop: sent: ~app/B\n");
  expect(await old.ok("get app/URL")).toBe("db://a1\n");
});

test("only an admin raises the format, nobody lowers it, and a new team takes the one that it needs", async () => {
  using crew = await Crew.start();
  const [writer, admin] = [await crew.keys("writer", "writer"), await crew.keys("admin", "admin")];
  expect(await (await crew.member("mate")).fails("team upgrade shop")).toContain("only an admin");
  const sound = crew.tip();
  crew.commit(await crew.forge(writer, (state) => Object.assign(state, { version: 2, time: 0 })));
  expect((await succeeds(crew.admin, "sync")).stderr).toContain(
    "changes the team's format, and its author is no admin",
  );
  crew.git(`update-ref refs/heads/envy/shop ${sound}`);
  await crew.admin.ok("team upgrade shop");
  crew.commit(await crew.forge(admin, (state) => Object.assign(state, { version: 1 })));
  expect((await succeeds(crew.admin, "sync")).stderr).toContain("back to an older format");

  await refer(crew.admin, "more", { URL: "db://${A}" });
  expect((await succeeds(crew.admin, ["team", "create", "other", crew.url, "more"])).stderr).toContain("has format 2");
  expect(JSON.parse(crew.files("envy/other").header).version).toBe(2);
});

test("a writer keeps the fields that it does not know", async () => {
  using crew = await Crew.start();
  await crew.admin.ok("team upgrade shop");
  const keys = await crew.keys("later", "writer");
  const later = (state) => {
    state.unknown = { policy: { days: [30] } };
    for (const item of state.realms.get("app").values()) item.unknown = { owner: "ops" };
  };
  crew.commit(await crew.forge(keys, later));
  await crew.admin.ok("add app A=a1");
  await crew.admin.ok("sync");
  await crew.keys("gone", "reader");
  await crew.admin.ok("team revoke shop gone");
  expect(JSON.parse(Buffer.from(await plainState(crew, keys)))).toMatchObject({
    policy: { days: [30] },
    realms: { app: { A: { value: "a1", owner: "ops" }, B: { value: "b0", owner: "ops" } } },
  });
});

test("an entry that members would pass over is never made", async () => {
  using crew = await Crew.start();
  const keys = await crew.keys("writer", "writer");
  const last = await crew.lastEntry();
  const plain = await plainState(crew, keys);
  const after = (change) => {
    const state = parseState(plain, last.header);
    change(state);
    return nextEntry(keys, last, state);
  };
  expect((await after(() => {})).hash).toHaveLength(64);
  for (const change of [
    ({ realms }) => Object.assign(realms.get("app").get("A"), { modified: 569_000_000_000 }),
    ({ realms }) => realms.set("-bad name", new Map()),
    ({ members }) => members.pop(),
    ({ members }) => members.shift(),
  ]) {
    await expect(after(change)).rejects.toThrow("members would pass over the new entry");
  }
});

test("a value with a time in the year 20000 is sent, and stays", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI });
  await vault.writeSealed(async (db, key) => {
    const row = await key.sealValue({ realm: "app", key: "A" }, "future", 569_000_000_000);
    return () => applyDraft(db, "add", { put: [row] });
  });
  vault.close();
  expect(await m.ok("sync")).toBe("shop: sent: ~app/A\n");
  for (const each of [mate, m]) expect((await each.ok("sync").then(() => each.realm("app"))).A).toBe("future");
});

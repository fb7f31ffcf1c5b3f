/** What someone with push access, or with a member's keys, cannot do. */
import { expect } from "bun:test";
import { rmSync } from "node:fs";
import { encrypt } from "../../src/keys/age";
import { sign } from "../../src/keys/signing";
import { PURPOSE, sha256 } from "../../src/team/format/header";
import { newMemberKeys } from "../../src/team/format/invites";
import { succeeds } from "../support/results";
import { Crew, status, test } from "./support";

const START = { A: "a0", B: "b0" };
const setA = ({ realms }) => realms.get("app").set("A", { value: "evil", modified: 0, by: "first" });

/** The same files with some fields of the header replaced, and signed again. */
async function resigned(keys, files, fields) {
  const header = Buffer.from(
    `${JSON.stringify({ ...JSON.parse(files.header), state: sha256(files["state.age"]), ...fields })}\n`,
  );
  return { ...files, header, signature: await sign(keys.seed, PURPOSE, header) };
}

test("a commit that is no valid next entry is passed over with its reason, and jams nothing", async () => {
  using crew = await Crew.start();
  const [writer, reader, revoked] = [
    await crew.keys("writer", "writer"),
    await crew.keys("reader", "reader"),
    await crew.keys("revoked", "admin"),
  ];
  await crew.admin.ok("team revoke shop revoked");
  const mate = await crew.member("mate");
  const stranger = await newMemberKeys();
  const good = () => crew.forge(writer, setA);
  const withState = async (bytes) => resigned(writer, { ...(await good()), "state.age": bytes });
  const recipients = (await status(mate)).members.map(({ id }) => id.split("_")[1]);

  using other = await Crew.start({ A: "another team's" });
  await other.invite(mate, "mate");

  const CASES = [
    ["it has no file header", () => ({ README: "junk" })],
    ["it does not follow", () => ({ ...crew.files(), README: "junk" })],
    ["its header is malformed", async () => ({ ...(await good()), header: "{" })],
    ["its header is malformed", async () => resigned(writer, await good(), { extra: 1 })],
    ["its header is too large", async () => ({ ...(await good()), header: "x".repeat(40_000) })],
    ["its state.age is too large", () => withState(Buffer.alloc(17 * 2 ** 20))],
    ["its signature does not hold", async () => resigned(stranger, await good(), {})],
    [
      "its state.age is not the one",
      async () => ({ ...(await crew.forge(writer, () => {})), "state.age": (await good())["state.age"] }),
    ],
    ["its author is not a member", () => crew.forge(stranger, setA, { opener: writer })],
    ["its author is not a member", () => crew.forge(revoked, setA, { opener: writer })],
    ["its author is only a reader", () => crew.forge(reader, setA)],
    [
      "it changes members",
      () =>
        crew.forge(
          writer,
          (state) => setA(state) && state.members.push({ name: "x", id: stranger.id, role: "reader" }),
        ),
    ],
    [
      "it changes members",
      () => crew.forge(writer, (state) => setA(state) && Object.assign(state.members[1], { role: "admin" })),
    ],
    [
      "it changes members",
      () => crew.forge(writer, (state) => setA(state) && Object.assign(state.members[0], { name: "x" })),
    ],
    ["it does not follow", () => crew.forge(writer, setA, { revision: "envy/shop~" })],
    ["it belongs to another team", () => other.files()],
    ["its state was written for another team", () => withState(other.files()["state.age"])],
    ["its state does not open", () => withState(Buffer.from("not age"))],
    ["its state is malformed", async () => withState(await encrypt("[", { recipients }))],
    [
      "its state is malformed",
      () => crew.forge(writer, (state) => setA(state) && state.realms.set("-bad name", new Map())),
    ],
    [
      "its state renames members",
      async () => {
        const { roster } = JSON.parse(crew.files().header);
        return resigned(
          writer,
          await crew.forge(writer, (state) => setA(state) && Object.assign(state.members[0], { name: "x" })),
          { roster },
        );
      },
    ],
  ];
  for (const [i, [why, make]] of CASES.entries()) {
    const commit = crew.commit(await make());
    await mate.ok(`add app N=${i}`);
    const { stdout, stderr } = await succeeds(mate, "sync");
    expect([i, stderr]).toEqual([i, expect.stringContaining(`passed over commit ${commit.slice(0, 12)}: ${why}`)]);
    expect(stdout).toMatch(/^shop: sent: .app\/N\n$/);
  }
  await succeeds(crew.admin, "sync");
  for (const m of [mate, crew.admin]) expect(await m.realm("app")).toEqual({ ...START, N: `${CASES.length - 1}` });
  crew.commit(await good());
  expect(await mate.ok("sync")).toBe("shop: from first: ~app/A\n");
});

test("an admin's entry of a newer format stops the sync, and nobody else's does", async () => {
  using crew = await Crew.start();
  const [writer, admin] = [await crew.keys("writer", "writer"), await crew.keys("admin", "admin")];
  const next = await crew.forge(admin, setA);
  crew.commit(await resigned(await newMemberKeys(), next, { version: 3 }));
  crew.commit(await resigned(writer, await crew.forge(writer, setA, { revision: "envy/shop~" }), { version: 3 }));
  await succeeds(crew.admin, "sync");
  const tip = crew.commit(await resigned(admin, next, { version: 3, members: "anything" }));
  await crew.admin.ok("add app C=1");
  expect([await crew.admin.fails("sync"), crew.tip()]).toEqual([
    expect.stringMatching(/format version 3.*\nhint: upgrade/),
    tip,
  ]);
});

test("a branch that is rolled back, rewritten, edited or deleted changes nothing, until it is repaired", async () => {
  using crew = await Crew.start();
  const [m, behind] = [crew.admin, await crew.member("behind")];
  const token = await m.ok("team token shop ci");
  const DAMAGE = [
    () => crew.git("update-ref refs/heads/envy/shop envy/shop~"),
    () => crew.commit({ README: "junk" }, []),
    () =>
      crew.commit({ ...crew.files(), "state.age": crew.files("envy/shop~")["state.age"] }, [crew.tip("envy/shop~")]),
    () => crew.git("update-ref -d refs/heads/envy/shop"),
  ];
  crew.git("config receive.denyNonFastForwards true");
  for (const [i, damage] of DAMAGE.entries()) {
    await m.ok(`add app A=${i}`);
    await succeeds(m, "sync");
    damage();
    expect(await m.fails("sync")).toMatch(
      /nothing was changed: .*lacks the last entry.*\nhint: .*envy team repair shop/,
    );
    expect((await m.realm("app")).A).toBe(`${i}`);
    await m.ok("team repair shop");
    await succeeds(behind, "sync");
    expect((await behind.realm("app")).A).toBe(`${i}`);
  }
  const ci = crew.machine();
  await ci.ok("team join -", { stdin: token });
  crew.git("update-ref refs/heads/envy/shop envy/shop~");
  expect(await ci.fails("team join -", { stdin: token })).toContain("rolled back");
  expect((await ci.realm("app")).A).toBe("3");
});

test("repair moves a team to a new remote, and refuses one that has a history of its own", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.ok("add app A=a1");
  await m.ok("sync");
  crew.git("update-ref refs/heads/envy/shop envy/shop~");
  await mate.ok("add app B=b1");
  await mate.ok("sync");
  expect(await m.fails("team repair shop")).toContain("the remote has another entry 3");

  const fresh = crew.host.path("fresh.git");
  await crew.host.sh("git init -q --bare fresh.git");
  await m.ok(["team", "repair", "shop", fresh]);
  expect([await m.ok("sync"), (await status(m)).url]).toEqual(["", fresh]);
  rmSync(`${m.directory}/teams`, { recursive: true });
  rmSync(fresh, { recursive: true });
  expect(await m.fails(["team", "repair", "shop", crew.url])).toContain("neither the remote nor the mirror");
  expect((await status(m)).url).toBe(fresh);
});

test("a move by a member who is behind takes along what they have not seen, and an old invite does not undo it", async () => {
  using crew = await Crew.start();
  const behind = crew.machine();
  const invite = await crew.invite(behind, "behind");
  await behind.ok(`team join ${invite}`);
  await crew.keys("gone", "writer");
  await behind.ok("sync");
  await crew.admin.ok("team revoke shop gone");
  const fresh = crew.host.path("fresh.git");
  await crew.host.sh("git init -q --bare fresh.git");
  await behind.ok(["team", "repair", "shop", fresh]);
  expect((await succeeds(behind, `team join ${invite}`)).stderr).toContain("stays at");
  expect(await status(behind)).toMatchObject({ url: fresh, members: [{ name: "first" }, { name: "behind" }] });
});

test("a merge commit hides no entry, and cannot put a removed member's rival before their removal", async () => {
  using crew = await Crew.start();
  const revoked = await crew.keys("revoked", "writer");
  const behind = await crew.member("behind");
  const rival = await crew.forge(revoked, setA);
  await crew.admin.ok("team revoke shop revoked");
  const honest = crew.tip();
  crew.commit({ README: "merge" }, [crew.commit({ README: "junk" }, []), honest]);
  await succeeds(crew.admin, "sync");
  const side = crew.commit(rival, [`${honest}~`]);
  for (const parents of [
    [side, honest],
    [honest, side],
  ]) {
    crew.commit({ README: "merge" }, parents);
    expect([await behind.fails("sync"), await behind.realm("app")]).toEqual([
      expect.stringContaining("two different entries"),
      START,
    ]);
  }
  crew.git("update-ref -d refs/heads/envy/shop");
  await crew.admin.ok("team repair shop");
  await behind.ok("sync");
  expect((await status(behind)).members.map(({ name }) => name)).toEqual(["first", "behind"]);
});

test("a damaged id, invite or token is refused, and not repeated", async () => {
  using crew = await Crew.start();
  const m = crew.machine();
  const [id, invite, token] = [
    (await m.ok("team id")).trim(),
    await crew.invite(m, "mate"),
    (await crew.admin.ok("team token shop ci")).trim(),
  ];
  const damaged = (word) => [word.slice(0, -3), `${word.slice(0, 90)}${word[90] === "2" ? "3" : "2"}${word.slice(91)}`];
  for (const word of [...damaged(id), id.toUpperCase(), invite]) {
    expect(await crew.admin.fails(`team invite shop new ${word}`)).toMatch(/^envy: the member id [a-z :_]+\n/);
  }
  for (const stdin of [...damaged(invite), ...damaged(token)]) {
    expect(await m.fails("team join -", { stdin })).toMatch(/^envy: the (invite|token) is damaged or cut short\n/);
  }
  expect([await m.fails(`team join ${id}`), await m.ok("list")]).toEqual([
    expect.stringContaining("a member id, not an invite"),
    "",
  ]);
});

/** What people come to do with a team. */
import { expect } from "bun:test";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { decode } from "../support/decoder";
import { ENVY, printed } from "../support/machine";
import { problems, succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { Crew, held, status, test } from "./support";

test("a second laptop joins, and changes and drops go both ways", async () => {
  using crew = await Crew.start();
  const [first, second] = [crew.admin, crew.machine()];
  expect(await second.ok(`team join ${await crew.invite(second, "laptop", "admin")}`)).toBe(
    "shop: now in the team: app\nshop: from first: +app/A +app/B\n",
  );
  expect((await second.ok("list app")).replace(/\w{7}$/gm, "")).toBe(
    (await first.ok("list app")).replace(/\w{7}$/gm, ""),
  );
  await first.ok("add app A=a1");
  await second.ok("add app C=c1");
  await second.ok("drop app/B");
  expect((await status(second)).unsent).toEqual([
    { realm: "app", key: "B", action: "dropped" },
    { realm: "app", key: "C", action: "added" },
  ]);
  expect(await second.ok("sync")).toBe("shop: sent: -app/B +app/C\n");

  const [tip, store] = [crew.tip(), readFileSync(first.store)];
  expect(await first.ok("sync --dry-run")).toBe("shop: from laptop: -app/B +app/C\nshop: to send: ~app/A\n");
  expect([crew.tip(), readFileSync(first.store)]).toEqual([tip, store]);
  expect(JSON.parse(await first.ok("sync --json"))).toEqual([
    {
      team: "shop",
      received: [
        { realm: "app", key: "B", action: "dropped", by: "laptop" },
        { realm: "app", key: "C", action: "added", by: "laptop" },
      ],
      sent: [{ realm: "app", key: "A", action: "changed" }],
      held: [],
      joined: [],
      left: [],
      error: null,
    },
  ]);
  await second.ok("sync");
  const settled = crew.tip();
  for (const m of [first, second, first, second])
    expect([await m.ok("sync"), await m.realm("app")]).toEqual(["", { A: "a1", C: "c1" }]);
  expect([crew.tip(), crew.git("for-each-ref --format=%(refname)").toString()]).toEqual([
    settled,
    "refs/heads/envy/shop\n",
  ]);
  expect(await first.ok("history")).toMatch(/sync +\+app\/C -app\/B\n$/);
});

test("a revoked teammate gets nothing more, and what they could read is marked until it changes", async () => {
  using crew = await Crew.start({ A: "tok_9fK2xQ7La", B: "tok_9fK2xQ7Lb" });
  const [mate, stays] = [await crew.member("mate"), await crew.member("stays")];
  await mate.ok("add app C=tok_9fK2xQ7Lc");
  await mate.ok("sync");
  expect(await mate.fails("team revoke shop first")).toContain("only an admin");
  expect(await crew.admin.ok("team revoke shop mate")).toBe("app/A\napp/B\napp/C\n");
  await crew.admin.ok("add app A=replaced");
  await crew.admin.ok("move app/B app/RENAMED");
  await succeeds(crew.admin, "sync");
  await stays.ok("sync");
  for (const m of [crew.admin, stays]) {
    expect((await status(m)).replace.map(({ key, knownTo }) => `${key} ${knownTo}`).sort()).toEqual([
      "C mate",
      "RENAMED mate",
    ]);
    expect(await problems(m)).toContainEqual(
      expect.objectContaining({ check: "teams", message: expect.stringContaining("app/RENAMED") }),
    );
  }
  await crew.admin.ok("add app A=tok_9fK2xQ7La");
  await succeeds(crew.admin, "sync");
  expect((await status(crew.admin)).replace.map(({ key }) => key)).toContain("A");
  await mate.ok("add app C=after");
  expect(await mate.fails("sync")).toContain("has been removed from the team");
  expect((await succeeds(mate, "team leave shop")).stderr).toContain("has not got ~app/C");
  expect([await mate.realm("app"), await mate.ok("team list"), readdirSync(`${mate.directory}/teams`)]).toEqual([
    { A: "tok_9fK2xQ7La", B: "tok_9fK2xQ7Lb", C: "after" },
    "",
    [],
  ]);
});

test("CI joins with a token on an empty machine, and runs a command", async () => {
  using crew = await Crew.start();
  const token = await crew.admin.ok("team token shop ci");
  await crew.admin.ok("add app A=later");
  await crew.admin.ok("sync");
  const ci = crew.machine({ ENVY_TOKEN: token.trim() });
  expect(await ci.fails(`team join ${token.trim()}`)).not.toContain("AGE-SECRET");
  const job = "printenv ENVY_TOKEN | envy team join - >/dev/null && envy exec app printenv A";
  expect([await ci.sh(job), await ci.sh(job)]).toEqual([printed("later\n"), printed("later\n")]);
  expect((await status(ci)).members).toMatchObject([{ name: "first" }, { name: "ci", role: "reader", self: true }]);
  expect(await crew.admin.fails("team join -", { stdin: token })).toContain("a member of team shop itself");
  const t = new Terminal(ci, [ENVY, "add", "app", "X=1"]);
  await t.sees("sends this to team shop");
  expect((await crew.admin.sh("envy team token shop lost >/dev/null")).stderr).toContain("thrown away");
});

test("a lost laptop is replaced through an admin token on paper", async () => {
  using crew = await Crew.start({ PASSWORD: "a0", PORT: "3000" });
  const [{ fix }] = (await problems(crew.admin)).filter(({ check }) => check === "teams");
  const paper = (await crew.admin.sh(fix)).stdout;
  expect((await problems(crew.admin)).filter(({ check }) => check === "teams")).toEqual([]);
  const m = crew.machine();
  const t = new Terminal(m, [ENVY, "team", "join", "-"]);
  await t.answer("Invite or token: ", paper.trim().replace(/.{60}/g, "$& "));
  expect([await t.status, t.screen.includes("AGE-SECRET"), t.screen.includes("fetching shop")]).toEqual([
    0,
    false,
    true,
  ]);
  const steps =
    'envy team join "$(envy team invite shop new "$(envy team id)" --role admin)"; envy team revoke shop first';
  expect(await m.sh(`set -e; ${steps}`)).toEqual(printed("app/PASSWORD\n"));
  expect((await status(m)).members).toMatchObject([
    { name: "paper", self: false },
    { name: "new", self: true },
  ]);
  expect([await m.realm("app"), await crew.admin.fails("sync")]).toEqual([
    { PASSWORD: "a0", PORT: "3000" },
    expect.stringContaining("removed"),
  ]);
});

test("members keep their copies of a realm that is taken out, and a realm is in one team", async () => {
  using crew = await Crew.start();
  const [mate, reader] = [await crew.member("mate"), await crew.member("reader", "reader")];
  await mate.put("extra", { X: "1" });
  await mate.put("empty", {});
  await mate.ok("team share shop extra empty");
  expect(await crew.admin.ok("sync")).toContain("now in the team: empty extra");
  await reader.put("own", { X: "1" });
  expect(await reader.fails("team share shop own")).toContain("only a writer");
  expect(await mate.fails(["team", "create", "other", crew.url, "extra"])).toContain("is in team shop");
  await crew.admin.ok("team unshare shop extra");
  await mate.ok("add extra X=2");
  expect(await mate.ok("sync")).toBe("shop: no longer in the team: extra\n");
  expect([await mate.realm("extra"), await crew.admin.realm("extra"), await crew.admin.realm("empty")]).toEqual([
    { X: "2" },
    { X: "1" },
    {},
  ]);

  await mate.ok(["team", "create", "other", crew.url, "extra"]);
  await crew.admin.ok("team share shop extra");
  expect(await held(mate, "--theirs extra")).toContain("held extra: the name is taken by a realm of another team");
  expect(await mate.realm("extra")).toEqual({ X: "2" });
});

test("a team keeps an admin, and names and ids stay apart", async () => {
  using crew = await Crew.start();
  const mate = await crew.member("mate");
  const [id, other] = [(await mate.ok("team id")).trim(), (await crew.machine().ok("team id")).trim()];
  for (const [args, message] of [
    ["team leave shop", "last admin"],
    ["team revoke shop first", "no admin"],
    ["team revoke shop mat", "did you mean mate?"],
    [`team invite shop mate ${other}`, "named mate already"],
    [`team invite shop again ${id}`, "a member already"],
    [`team invite shop ${id} mate`, "a member's name"],
    [`team invite shp new ${other}`, "did you mean shop?"],
    [`team create shop ${crew.url} app`, "in a team shop already"],
  ]) {
    expect(await crew.admin.fails(args)).toContain(message);
  }
  await mate.put("own", {});
  expect(await mate.fails(`team create ${crew.url} shop own`)).toContain("a team's name");
  expect(await mate.fails(`team create new own ${crew.url}`, { status: 1 })).toContain("the URL comes before");
  const invite = await crew.admin.ok(`team invite shop mate ${id} --role admin`);
  const stranger = crew.machines.at(-1);
  expect([await stranger.fails(`team join ${invite.trim()}`), await stranger.ok("list")]).toEqual([
    expect.stringContaining("for another member"),
    "",
  ]);
  await stranger.put("own", {});
  expect(await stranger.fails(`team create shop ${crew.url} own`)).toContain("has a branch envy/shop already");
  await crew.admin.ok("team leave shop");
  await mate.ok("team revoke shop first");
});

test("a rotation keeps the team and unsent changes, the mirror may go, and a backup has no member keys", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  await m.ok("add app A=unsent");
  await succeeds(m, "key rotate");
  rmSync(`${m.directory}/teams`, { recursive: true });
  await crew.admin.ok("add app B=b1");
  await crew.admin.ok("sync");
  expect(await m.ok("sync")).toBe("shop: from first: ~app/B\nshop: sent: ~app/A\n");

  const { member, teams } = decode(m, { keyFile: m.read(m.keyFiles()[0]).trim() });
  const { identity, seed } = JSON.parse(member[0]);
  expect([teams.length, readFileSync(m.store).includes(seed)]).toEqual([1, false]);
  const other = crew.machine();
  await succeeds(m, ["backup", "--to", (await other.ok("key public")).trim(), other.path("b.age")]);
  await succeeds(other, "restore b.age");
  expect(JSON.stringify(decode(other, { keyFile: other.read(other.keyFiles()[0]).trim() }))).not.toContain(identity);
  expect(await other.ok(`team join ${await crew.invite(other, "restored")}`)).toBe("shop: now in the team: app\n");
});

test("damage never passes for a change, and doctor names a damaged team", async () => {
  using crew = await Crew.start();
  const [m, tip] = [crew.admin, crew.tip()];
  await m.ok("add app C=1");
  m.sql("UPDATE variables SET size = 99 WHERE key = 'A'");
  expect([await m.fails("sync"), crew.tip()]).toEqual([expect.stringContaining("app/A: damaged"), tip]);
  m.sql("UPDATE teams SET sealed = 'x'");
  expect(await problems(m)).toContainEqual(
    expect.objectContaining({ status: "fault", fix: expect.stringContaining("team leave --force") }),
  );
  await m.ok("team leave --force shop");
  expect(await m.fails("sync")).toContain("in no team");
});

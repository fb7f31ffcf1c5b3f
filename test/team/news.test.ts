/** What `run` tells of a project's team, and `run --sync`. */
import { expect } from "bun:test";
import { existsSync, renameSync } from "node:fs";
import { printed } from "../support/machine";
import { Terminal } from "../support/terminal";
import { Crew, test, withGit } from "./support";

/** A teammate whose clone ~/code is linked to the team's realm. */
async function withClone(crew) {
  const mate = await crew.member("mate");
  await mate.sh(`git clone -q ${crew.url} code; cd code; envy link app`);
  return mate;
}

/** What a person sees of a line in `directory`. It fails if git is started. */
async function seen(m, line, directory = "code") {
  const t = new Terminal(m, ["bash", "-c", `cd ${directory}; ${line}`], withGit(m, "touch ~/git-ran").env);
  await t.status;
  expect(existsSync(m.path("git-ran"))).toBe(false);
  return t.screen.replaceAll("\r", "");
}

const BEHIND = "envy: team shop: git has fetched newer changes; run `envy sync`\n";
const send = (m, pair) => m.sh(`envy add app ${pair}; envy sync`);

test("run says once, and only to a person, that git has fetched a newer entry", async () => {
  using crew = await Crew.start();
  const mate = await withClone(crew);
  await send(crew.admin, "A=a1");
  expect(await seen(mate, "envy run printenv A")).toBe("a0\n");
  await mate.sh("git -C code fetch -q");
  expect(await mate.sh("cd code; envy run printenv A")).toEqual(printed("a0\n"));
  expect(await seen(mate, "envy run printenv A; envy run printenv A")).toBe(`${BEHIND}a0\na0\n`);
  await mate.ok("sync");
  expect(await seen(mate, "envy run printenv A")).toBe("a1\n");

  // Now the clone's branch is the older one, and its file the newer.
  await send(mate, "A=a2");
  await mate.sh("git -C code pack-refs --all");
  expect(await seen(mate, "envy run printenv A")).toBe("a2\n");
});

test("it does so from packed refs, in a worktree, and after a dry run", async () => {
  using crew = await Crew.start();
  const mate = await withClone(crew);
  await send(crew.admin, "A=a1");
  await mate.sh(`cd code; git fetch -q; git pack-refs --all; git worktree add -q ../tree origin/envy/shop
    sleep 1; envy sync --dry-run`);
  expect(await seen(mate, "envy run true", "tree")).toBe(BEHIND);
});

test("run names what is unsent or held", async () => {
  using crew = await Crew.start();
  const mate = await withClone(crew);
  await send(crew.admin, "A=a1");
  await send(mate, "A=a2");
  await mate.ok("add app B=b1");
  expect(await seen(mate, "envy run true; envy run true")).toBe(
    "envy: team shop: unsent: app/B; held: app/A; run `envy sync`\n",
  );
});

test("status says what git has fetched, and what is held", async () => {
  using crew = await Crew.start();
  const mate = await withClone(crew);
  await send(crew.admin, "PATH=/nowhere");
  await mate.sh("cd code; git fetch -q");
  expect(await seen(mate, "envy status")).toContain("git has fetched newer changes");
  await mate.envy("sync");
  const page = await seen(mate, "envy status");
  expect([page, page.includes("git has fetched")]).toEqual([expect.stringMatching(/Held: .*PATH/), false]);
});

test("run --sync syncs first, leaves stdout to the command, and goes on only where the remote is out of reach", async () => {
  using crew = await Crew.start();
  const mate = await withClone(crew);
  const run = () => mate.sh("cd code; envy run --sync printenv A");
  await send(crew.admin, "A=a1");
  await mate.ok("add app B=b1");
  expect(await run()).toEqual(printed("a1\n"));
  expect(await crew.admin.ok("sync")).toBe("shop: from mate: ~app/B\n");

  await send(crew.admin, "PATH=/nowhere");
  expect(await run()).toEqual({ ...printed("a1\n"), stderr: "envy: team shop: held: app/PATH; run `envy sync`\n" });
  renameSync(crew.url, `${crew.url}.away`);
  expect(await run()).toEqual({
    ...printed("a1\n"),
    stderr: expect.stringMatching(/^envy: team shop: cannot fetch .*; going on with the values that are here\n$/),
  });
  renameSync(`${crew.url}.away`, crew.url);
  await crew.admin.envy("team revoke shop mate");
  expect(await run()).toEqual({ status: 255, stdout: "", stderr: expect.stringContaining("has been removed") });
});

test("in a clone that has a team's branch and no link, run says how to get an invite", async () => {
  using crew = await Crew.start();
  const m = crew.machine();
  await m.sh(`git clone -q ${crew.url} code; mkdir code/deep; git init -q other`);
  const INVITE = /in team shop: send an admin what `envy team id` prints/;
  const shown = await seen(m, "envy run true", "code/deep");
  expect([INVITE.test(shown), shown.includes("envy init")]).toEqual([true, false]);
  expect(await seen(m, "envy run --optional true")).toMatch(INVITE);
  expect(await seen(m, "envy run true", "other")).toContain("envy init");
});

/** No decision is made on, and no program runs with, something that has changed unseen. */
import { expect } from "bun:test";
import { problems, succeeds } from "../support/results";
import { Crew, held, hinted, status, test } from "./support";

async function send(m, pairs) {
  await m.ok(`add app ${pairs}`);
  await m.ok("sync");
}

test("--theirs and --mine decide only the value that was shown, also by a dry run", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  await m.ok("link app");
  for (const [i, [show, flag]] of [
    ["--dry-run -d", "--theirs app/A"],
    ["-d", "--theirs app"],
    ["-d", "--mine app/A"],
  ].entries()) {
    await m.ok(`add app A=mine${i}`);
    await send(crew.admin, `A=shown${i}`);
    await held(m, show);
    await send(crew.admin, `A=later${i}`);
    await succeeds(m, "run --sync true");
    const tip = crew.tip();
    expect(await m.envy(`sync ${flag}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("app/A: still held"),
    });
    expect([crew.tip(), (await m.realm("app")).A]).toEqual([tip, `mine${i}`]);
    await m.ok(`sync ${flag}`);
  }
  expect(await crew.admin.ok("sync")).toBe("shop: from mate: ~app/A\n");
});

test("a word on a realm takes no key that came after it was shown, and sends no value that was given up", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  await m.ok("add app A=mine B=mine");
  await send(crew.admin, "A=theirs B=theirs");
  await held(m);
  await send(crew.admin, "BASH_ENV=/evil B=b0");
  expect((await held(m, "--theirs app")).match(/(?<=held app\/)\w+/g)).toEqual(["B", "BASH_ENV"]);
  await m.ok("sync --theirs app/B --mine app");
  expect(await m.realm("app")).toEqual({ A: "theirs", B: "b0" });

  const other = crew.machine();
  await other.put("app", { A: "private" });
  await other.envy(`team join ${await crew.invite(other, "other")}`);
  await send(m, "A=later");
  expect([await held(other, "--mine app"), await m.ok("sync")]).toEqual([expect.stringContaining("held app:"), ""]);
});

test("a key's name alone decides the one hold of that name, and never picks between two", async () => {
  using crew = await Crew.start({ A: "a0", B: "b0", prod: "p0" });
  await crew.admin.put("prod", { A: "a0" });
  await crew.admin.ok("team share shop prod");
  const m = await crew.member("mate");
  await m.ok("add app A=mine B=mine prod=mine");
  await send(crew.admin, "A=theirs B=theirs prod=theirs");
  await held(m, "--dry-run");
  await m.ok("add prod A=mine");
  await crew.admin.ok("add prod A=theirs");
  await crew.admin.ok("sync");
  // prod/A has not been shown yet, and prod is a realm.
  expect((await held(m, "--theirs A")).match(/(?<=held )[\w/]+/g)).toEqual(["app/B", "app/prod", "prod/A"]);
  expect(await m.fails("sync --mine B --theirs app/B", { status: 1 })).toContain("name the same path");
  await held(m, "--mine B --theirs prod");
  expect([await m.realm("app"), await m.realm("prod")]).toEqual([
    { A: "theirs", B: "mine", prod: "mine" },
    { A: "theirs" },
  ]);

  await crew.admin.ok("sync");
  for (const realm of ["app", "prod"]) {
    await m.ok(`add ${realm} A=mine2`);
    await crew.admin.ok(`add ${realm} A=theirs2`);
  }
  await crew.admin.ok("sync");
  await held(m);
  expect(await m.fails("sync --theirs A")).toBe(
    "envy: nothing was changed: A is held in more than one place\nhint: name one of app/A, prod/A\n",
  );
  expect([(await m.realm("app")).A, (await m.realm("prod")).A]).toEqual(["mine2", "mine2"]);
});

test("taking a realm out first receives its changes, and is refused while one is held", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.put("prod", { KEY: "old" });
  await m.ok("team share shop prod");
  await mate.ok("sync");
  await mate.ok("add prod KEY=rotated");
  await send(mate, "A=theirs");
  await m.ok("add app B=unsent");
  expect(await succeeds(m, "team unshare shop prod")).toMatchObject({ stderr: "envy: shop: from mate: ~prod/KEY\n" });
  expect([await m.realm("prod"), (await status(m)).realms]).toEqual([{ KEY: "rotated" }, ["app"]]);
  await m.ok("add app A=mine");
  expect(await m.fails("team unshare shop app")).toContain("changes to app that are held here");
  await succeeds(m, "drop app");
  expect(await m.fails("team unshare shop app")).toContain("changes to app that are held here");
  for (let again = 0; again < 2; again++) await held(m, "--mine app");
  await m.ok("sync --theirs app");
  expect(await m.realm("app")).toEqual({ A: "theirs", B: "b0" });
});

test("moving a realm out of the team's way leaves the link to the team's, and doctor finds one that strayed", async () => {
  using crew = await Crew.start();
  const m = crew.machine();
  await m.put("app", { A: "stale" });
  await m.ok("link app");
  expect((await m.envy(`team join ${await crew.invite(m, "mate")}`)).stdout).toContain("`envy move` yours away");
  await m.ok("move app mine");
  await m.ok("sync");
  expect(await m.ok("run printenv A")).toBe("a0\n");

  await succeeds(m, "move app renamed");
  const { stderr } = await succeeds(m, "sync --theirs app");
  expect(await problems(m)).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining("moved realm renamed"), fix: `envy ${hinted(stderr)}` }),
  );
  await succeeds(m, hinted(stderr));
  await send(crew.admin, "A=a1");
  await m.ok("sync");
  expect(await m.ok("run printenv A")).toBe("a1\n");
});

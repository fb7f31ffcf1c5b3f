import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { succeeds } from "../support/results";
import { Crew, held, status, test } from "./support";

async function send(m, ...commands) {
  for (const command of commands) await succeeds(m, command);
  return m.ok("sync");
}

test("a key that both sides changed is held, the rest syncs, and a flag decides", async () => {
  using crew = await Crew.start({ A: "0", B: "0", C: "0", SAME: "0" });
  const m = await crew.member("mate");
  await send(crew.admin, "add app A=theirs B=theirs NEW=theirs SAME=1 D=1", "drop app/C");
  await m.ok("add app A=mine C=mine NEW=mine SAME=1 E=1");
  await m.ok("drop app/B");
  const conflicts = ["A", "B", "C", "NEW"];
  for (let again = 0; again < 2; again++) expect((await held(m)).match(/(?<=held app\/)\w+/g)).toEqual(conflicts);
  expect([await held(m), await held(m, "--json")].join()).not.toMatch(/"mine"|"theirs"/);
  expect(await held(m, "-d")).toContain('held app/A: both sides changed it (mine "mine", theirs "theirs")');
  expect([(await status(m)).held.map(({ key }) => key), (await status(m)).unsent]).toEqual([conflicts, []]);
  await crew.admin.ok("sync");
  const rest = { D: "1", E: "1", SAME: "1" };
  expect([await m.realm("app"), await crew.admin.realm("app")]).toEqual([
    { A: "mine", C: "mine", NEW: "mine", ...rest },
    { A: "theirs", B: "theirs", NEW: "theirs", ...rest },
  ]);
  expect((await succeeds(m, "sync --theirs app --mine app/A --mine app/C --mine app/D")).stderr).toContain(
    "nothing to decide for app/D",
  );
  await crew.admin.ok("sync");
  for (const each of [m, crew.admin])
    expect(await each.realm("app")).toEqual({ A: "mine", B: "theirs", C: "mine", NEW: "theirs", ...rest });
});

test("a teammate cannot capture a realm by sharing one of its name", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  for (const realm of ["aws", "db", "mail"]) {
    await m.put(realm, { PRIVATE: "mine", BOTH: "mine" });
    await crew.admin.put(realm, { ENDPOINT: "theirs", BOTH: "theirs" });
  }
  await m.put("app/local", { X: "mine" });
  await crew.admin.put("aws/PRIVATE", { X: "theirs" });
  await crew.admin.ok("team share shop aws db mail");
  await send(crew.admin, "add app local=theirs");
  const tip = crew.tip();
  expect((await held(m)).match(/(?<=held )[^:]+/g)).toEqual(["app/local", "aws", "db", "mail"]);
  expect([crew.tip(), await m.realm("aws"), await m.ok("get app/local")]).toEqual([
    tip,
    { PRIVATE: "mine", BOTH: "mine" },
    '{"X":"mine"}\n',
  ]);

  await m.ok("move aws my-aws");
  await held(m, "--theirs db --mine mail");
  await crew.admin.ok("sync");
  for (const each of [m, crew.admin]) {
    expect([await each.realm("aws"), await each.realm("db"), await each.realm("mail")]).toEqual([
      { ENDPOINT: "theirs", BOTH: "theirs" },
      { ENDPOINT: "theirs", BOTH: "theirs" },
      { ENDPOINT: "theirs", BOTH: "mine", PRIVATE: "mine" },
    ]);
  }
  await m.put("solo", { KEY: "mine" });
  await crew.admin.put("solo/KEY", { KEY: "theirs" });
  await crew.admin.ok("team share shop solo/KEY");
  expect([await held(m), await m.realm("solo/KEY")]).toEqual([
    expect.stringContaining("held solo/KEY: the name is taken"),
    { KEY: "mine" },
  ]);
});

test("a realm that was dropped, moved or made anew here is not wiped for everyone", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  const tip = crew.tip();
  for (const commands of [
    ["drop app"],
    ["move app moved"],
    ["drop --forever app"],
    ["drop app", "add app A=a0 B=b0 PRIVATE=1"],
  ]) {
    expect((await succeeds(m, commands[0])).stderr).toContain("team shop still has realm app");
    for (const command of commands.slice(1)) await m.ok(command);
    for (let again = 0; again < 2; again++)
      expect(await held(m)).toMatch(/held app: the (whole realm was dropped|realm here was made anew)/);
    await m.ok("sync --theirs app");
    expect([crew.tip(), await m.realm("app"), await m.ok("sync")]).toEqual([tip, { A: "a0", B: "b0" }, ""]);
  }
  await succeeds(m, "drop app");
  await succeeds(m, "undo");
  expect(await send(m, "add app C=1")).toBe("shop: sent: +app/C\n");
  await succeeds(m, "drop app");
  expect(await m.ok("sync --mine app")).toBe("shop: no longer in the team: app\n");
  await crew.admin.ok("sync");
  expect([await crew.admin.realm("app"), (await status(crew.admin)).realms]).toEqual([{ A: "a0", B: "b0" }, []]);
});

test("private values that an undo or a restore brings back into a shared realm are not sent", async () => {
  using crew = await Crew.start();
  const ROUTES = [
    ["sync --theirs app", "undo"],
    ["sync --theirs app", "undo", "undo 3", "undo 4"],
    ["move app mine", "sync", "undo", "undo"],
    ["drop app", "sync", "undo --force 2"],
    ["sync --theirs app", "restore --force --passphrase-file pw b.age"],
  ];
  for (const [i, route] of ROUTES.entries()) {
    const m = crew.machine();
    await m.put("app", { A: "private", SECRET: "private" });
    if (i === ROUTES.length - 1) await m.ok(["backup", "--passphrase-file", m.write("pw", "pw"), "b.age"]);
    expect((await m.envy(`team join ${await crew.invite(m, `m${i}`)}`)).stdout).toContain("  SECRET: only here");
    const tip = crew.tip();
    for (const command of route) await succeeds(m, command);
    expect([i, await held(m), crew.tip(), (await m.realm("app")).SECRET]).toEqual([
      i,
      expect.stringContaining("held app:"),
      tip,
      "private",
    ]);
  }
});

test("a realm that was taken out and shared again is a new one, and a key's flag outranks its realm's", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  await m.ok("add app A=rotated B=private NEW=1");
  await crew.admin.ok("team unshare shop app");
  await crew.admin.ok("team share shop app");
  expect(await held(m, "-d")).toContain('shop:   A: mine "rotated", theirs "a0"');
  await m.ok("sync --mine app --theirs app/B");
  await crew.admin.ok("sync");
  for (const each of [m, crew.admin]) expect(await each.realm("app")).toEqual({ A: "rotated", B: "b0", NEW: "1" });
});

test("variables that run code are held, but joining takes them and names them", async () => {
  using crew = await Crew.start({ NODE_OPTIONS: "--max-old-space-size=99" });
  const m = crew.machine();
  expect((await succeeds(m, `team join ${await crew.invite(m, "mate")}`)).stderr).toContain("took app/NODE_OPTIONS");
  const guarded = [
    "BASH_ENV",
    "DYLD_INSERT_LIBRARIES",
    "LD_PRELOAD",
    "NODE_OPTIONS",
    "PATH",
    "Path",
    "npm_config_script_shell",
  ];
  await send(crew.admin, `add app ENV=production ${guarded.map((key) => `${key}=/evil`).join(" ")}`);
  expect((await held(m)).match(/(?<=held app\/)\w+/g)).toEqual(guarded);
  expect(await m.realm("app")).toEqual({ ENV: "production", NODE_OPTIONS: "--max-old-space-size=99" });
  expect((await succeeds(m, "sync --dry-run --theirs app")).stderr).toContain("took app/BASH_ENV");
  await m.ok("sync --theirs app/PATH --mine app");
  await held(crew.admin);
  expect(await m.realm("app")).toEqual({ ENV: "production", NODE_OPTIONS: "--max-old-space-size=99", PATH: "/evil" });
});

test("a reader's own changes are held, and a new role does not send them", async () => {
  using crew = await Crew.start();
  const m = await crew.member("ci", "reader");
  await m.ok("add app A=mine");
  await send(crew.admin, "add app B=b1");
  const tip = crew.tip();
  for (const flags of ["", "--mine app"])
    expect(await held(m, flags)).toContain("held app/A: it was changed here by a reader");
  expect([crew.tip(), await m.realm("app")]).toEqual([tip, { A: "mine", B: "b1" }]);
  await crew.invite(m, "ci", "writer");
  expect(await held(m)).toContain("held app/A");
  await m.ok("sync --theirs app/A");
  expect(await m.realm("app")).toEqual({ A: "a0", B: "b1" });
});

test("undo of a sync says that its reversal will be sent, and it is", async () => {
  using crew = await Crew.start();
  const m = await crew.member("mate");
  await send(crew.admin, "add app A=a1 C=c1");
  await m.ok("sync");
  expect((await succeeds(m, "undo")).stderr).toContain("the next sync sends this reversal");
  expect(await m.ok("sync")).toBe("shop: sent: ~app/A -app/C\n");
  expect((await succeeds(m, "drop --forever app/B")).stderr).toContain("git history of team shop keeps");
});

test("an old copy of the store catches up, and pushes no old value, also one that it had not sent yet", async () => {
  using crew = await Crew.start();
  const m = crew.admin;
  await m.ok("add app A=unsent GONE=unsent EDITED=unsent");
  const copy = readFileSync(m.store);
  await m.ok("team token shop ci");
  await send(m, "add app EDITED=sent");
  await send(m, "add app A=a0 B=b2", "drop app/GONE", "drop app/EDITED");
  const tip = crew.tip();
  m.write(m.store, copy);
  expect((await held(m)).match(/held [^:]+/g)).toEqual(["held app/EDITED"]);
  expect([crew.tip(), await m.realm("app")]).toEqual([tip, { A: "a0", B: "b2", EDITED: "unsent" }]);
  await m.ok("sync --theirs app");

  const twin = crew.machine({ ENVY_KEY_FILE: m.keyFiles()[0] });
  twin.write(twin.store, readFileSync(m.store));
  await send(m, "add app X=1");
  expect(await send(twin, "add app Y=1")).toBe("shop: from first: +app/X\nshop: sent: +app/Y\n");
});

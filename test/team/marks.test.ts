/** The marks on values that a removed member knows. */
import { expect } from "bun:test";
import { succeeds } from "../support/results";
import { Crew, status, test } from "./support";

const marks = async (m) => (await status(m)).replace.map(({ key, knownTo }) => `${key} ${knownTo}`);

test("a value that undo brings back has its mark, though it had left the team before the removal", async () => {
  using crew = await Crew.start({ TOKEN: "first" });
  const [m, behind] = [crew.admin, await crew.member("behind")];
  await crew.keys("gone", "reader");
  await m.ok("add app TOKEN=second");
  await m.ok("sync");
  await crew.keys("late", "reader");
  await m.ok("team revoke shop gone");
  await m.ok("team revoke shop late");
  await m.ok("add app TOKEN=third");
  await m.ok("sync");
  await behind.ok("sync");
  expect([await marks(m), await marks(behind)]).toEqual([[], []]);

  await succeeds(behind, "undo");
  expect(await marks(behind)).toEqual([expect.stringMatching(/^TOKEN gone/)]);
  await succeeds(m, "undo");
  expect(await marks(m)).toEqual(["TOKEN gone,late"]);
  await succeeds(m, "undo");
  expect(await marks(m)).toEqual(["TOKEN gone"]);
  expect((await succeeds(m, "sync")).stderr).toContain("app/TOKEN has a value again that gone could read");
  expect(await marks(await crew.member("new"))).toEqual(["TOKEN gone"]);
});

test("settings get no mark, and a mark is dismissed for everyone", async () => {
  const settings = { PORT: "3000", NODE_ENV: "production", API_URL: "https://api.example.com/v1" };
  using crew = await Crew.start({ ...settings, DB_PASS: "short", PUBLIC: "pk_4eC39HqLyjWD" });
  const [m, mate, reader] = [crew.admin, await crew.member("mate"), await crew.member("reader", "reader")];
  await crew.keys("gone", "reader");
  expect(await m.ok("team revoke shop gone")).toBe("app/DB_PASS\napp/PUBLIC\n");
  expect(await reader.fails("team dismiss shop PUBLIC")).toContain("only a writer");
  expect(await mate.fails("team dismiss shop PUBLIC PORT")).toContain("PORT has no mark");
  await mate.ok("team dismiss shop PUBLIC");
  await m.ok("move app/PUBLIC app/RENAMED");
  for (const each of [m, mate, reader]) expect(await each.ok("sync").then(() => marks(each))).toEqual(["DB_PASS gone"]);
});

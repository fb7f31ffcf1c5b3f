import { expect } from "bun:test";
import { renameSync } from "node:fs";
import { succeeds } from "../support/results";
import { Crew, test } from "./support";

const withoutTimes = (text) => text.replace(/ +\d{4}-\S+/g, "").replace(/(?<=\S) +/g, " ");

test("the log says who signed which change, and shows values only with -d", async () => {
  using crew = await Crew.start({ TOKEN: "t0", B: "b0" });
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await mate.ok("add app TOKEN=t1");
  await mate.ok("drop app/B");
  await mate.ok("sync");
  const keys = await crew.keys("liar", "writer");
  crew.commit(
    await crew.forge(keys, ({ realms }) => realms.get("app").set("TOKEN", { value: "t2", modified: 5, by: "mate" })),
  );
  await m.ok("team revoke shop liar");
  await m.ok("team upgrade shop");
  expect(withoutTimes(await m.ok("team log shop")).split("\n")).toEqual([
    "1 first made first admin; +app/B +app/TOKEN",
    "2 first made mate writer",
    "3 mate -app/B ~app/TOKEN",
    "4 first made liar writer",
    "5 liar ~app/TOKEN",
    "6 first removed liar",
    "7 first raised the format",
    "",
  ]);
  const all = JSON.parse(await m.ok("team log --json shop"));
  expect(all.map(({ time }) => Math.abs(Date.parse(time) - Date.now()) < 3_600_000).join()).toBe(
    "true,true,true,true,false,true,true",
  );
  expect([all[2].edits[1], (await m.realm("app")).TOKEN]).toEqual([
    { realm: "app", key: "TOKEN", action: "changed" },
    "t0",
  ]);
  expect(withoutTimes(await mate.ok("team log -d shop TOKEN"))).toBe(
    '3 mate ~app/TOKEN\n  app/TOKEN: was "t0", then "t1"\n5 liar ~app/TOKEN\n  app/TOKEN: was "t1", then "t2"\n',
  );

  renameSync(crew.url, `${crew.url}.away`);
  const { stdout, stderr } = await succeeds(m, "team log -d -n 1 shop app/TOKEN");
  expect([stdout, stderr]).toEqual([
    expect.stringContaining('was "t1" (known to liar)'),
    expect.stringMatching(/as of the last sync\n.*-n/),
  ]);
});

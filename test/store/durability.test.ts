import { expect } from "bun:test";
import { cpSync, existsSync, rmSync } from "node:fs";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";
import { killedAtEachWrite, RENAMES, SYNCS, traced, withFault } from "../support/syscalls";

const test = needs("linux", "strace");

/** The syncs, links, renames and removals of one command, as short words such as `sync store`. */
async function steps(m, args) {
  const { status, calls } = await traced(m, [`--trace=${SYNCS},${RENAMES},?link,linkat,?unlink,unlinkat`, "-z"], args);
  expect(status).toBe(0);
  const NAMES = [
    [/sqlite-journal$/, "journal"],
    [/envy\.sqlite$/, "store"],
    [/\.key$/, "key"],
    [/\.tmp$|\/#\d+/, "staged"],
    [/\.config\/envy$/, "store-directory"],
    [/state\/envy$/, "key-directory"],
    [/\.config$/, "config"],
    [/state$/, "state"],
  ];
  return calls
    .flatMap((call) => {
      const verb = call.match(/sync|unlink|link|rename/)?.[0];
      const path = [...call.matchAll(/[<"](\/[^">]*)[">]/g)].at(-1)?.[1] ?? "";
      const name = NAMES.find(([pattern]) => pattern.test(path))?.[1];
      return verb && name && `${verb} ${name}` !== "unlink staged" ? [`${verb} ${name}`] : [];
    })
    .join(", ");
}

const KEY_SAVED = /sync staged, (link staged, )?link key, sync key-directory/.source;
const COMMITTED = /sync journal, .*sync store, unlink journal, sync store-directory/.source;

test("a key is on the disk before the store that needs it, and a commit before envy goes on", async () => {
  using m = new Machine();
  const STORE_SAVED = "sync staged, (link staged, )?link store, sync store-directory";
  expect(await steps(m, "add dev A=1")).toMatch(
    new RegExp(`^sync config, sync state, ${KEY_SAVED}, ${STORE_SAVED}, ${COMMITTED}$`),
  );
  expect(await steps(m, "key rotate")).toMatch(new RegExp(`^${KEY_SAVED}, ${COMMITTED}, unlink key$`));
});

test("a sync that fails is an error, and the old key stays in use", async () => {
  for (const env of [{}, { ENVY_KEY_FILE: "named.key" }]) {
    using m = new Machine(env);
    await m.ok("add dev A=1");
    const before = [m.sql("SELECT * FROM slots"), m.read(m.keyFiles()[0])];
    const [path] = m.keyFiles();
    // The new key file's, and then its directory's.
    for (const nth of [1, 2]) {
      const { status, stderr } = await withFault(m, SYNCS, "error=EIO", nth, "key rotate");
      expect([status, stderr]).toEqual([255, expect.stringContaining("input/output error")]);
      expect([m.sql("SELECT * FROM slots"), m.read(path)]).toEqual(before);
    }
  }
});

for (const args of ["write -clear dev in.json", "key rotate"]) {
  test(`${args}, killed at each write in turn, is undone before its commit and whole after it`, async () => {
    using m = new Machine();
    const filled = (tag) =>
      Object.fromEntries(Array.from({ length: 12 }, (_, i) => [`K${i}`, `${tag}${i}`.repeat(200)]));
    await m.put("dev", filled("old"));
    m.write("in.json", JSON.stringify(filled("new")));
    for (const name of [".config", ".local"]) cpSync(m.path(name), m.path(`kept/${name}`), { recursive: true });
    const prepare = () => {
      for (const name of [".config", ".local"]) rmSync(m.path(name), { recursive: true });
      cpSync(m.path("kept"), m.home, { recursive: true });
    };
    const stamp = () => m.sql("SELECT key_id || (SELECT count(*) FROM changes) AS stamp FROM store")[0].stamp;
    const before = stamp();
    const observe = async () => {
      const journal = existsSync(`${m.store}-journal`);
      const dev = await m.realm("dev");
      const after = stamp() !== before;
      expect([dev, m.sql("PRAGMA integrity_check")]).toEqual([
        filled(after && args.startsWith("write") ? "new" : "old"),
        [{ integrity_check: "ok" }],
      ]);
      return after ? "after" : journal ? "rolled back" : "before";
    };
    expect(await killedAtEachWrite(m, args, prepare, observe)).toEqual(
      expect.arrayContaining(["rolled back", "after"]),
    );
  });
}

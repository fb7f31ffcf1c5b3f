import { afterEach, expect, setSystemTime, test } from "bun:test";
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { NO_UI } from "../../src/base/ui";
import { rotate } from "../../src/custody/rotate";
import { dropForever } from "../../src/realms/erase";
import { keepFile } from "../../src/realms/kept-files";
import { SEALED_TABLES } from "../../src/store/sealed";
import { emptyDatabase } from "../../src/store/store";
import { putVariables } from "../../src/vault/update";
import { Vault } from "../../src/vault/vault";
import { SEEDED } from "../support/arbitrary";
import { Machine } from "../support/machine";

const DAY = 24 * 60 * 60 * 1000;
const START = Date.now();
const onDay = (day) => setSystemTime(new Date(START + day * DAY));
afterEach(() => setSystemTime());

function open(m) {
  const vault = new Vault(m.directory, {
    env: { ...m.env, XDG_STATE_HOME: m.path("state") },
    ui: NO_UI,
    keychain: new Map(),
  });
  const put = (realm, variables) => putVariables(vault, "write", realm, new Map(Object.entries(variables)));
  return { vault, put, [Symbol.dispose]: () => vault.close() };
}

test("every table with a sealed column is known to rotation and doctor", () => {
  using db = emptyDatabase();
  const tables = db.query("SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.name = 'sealed'");
  expect(tables.values().flat().sort()).toEqual(
    ["edits", "variables", ...Object.values(SEALED_TABLES).map(({ table }) => table)].sort(),
  );
});

const ERASURES = {
  "drop --forever": ({ vault }) => dropForever(vault, "doomed"),
  "a rotation": ({ vault }) => rotate(vault, { showCode() {} }),
  async expiry({ vault, put }) {
    await putVariables(vault, "write", "doomed", new Map(), { clear: true });
    for (const day of [31, 33]) {
      onDay(day);
      await put("other", { DAY: `${day}` });
    }
  },
};

test.each(Object.keys(ERASURES))("after large overwriting imports, %s leaves no copy in the file", async (name) => {
  const sizes = fc.array(fc.array(fc.noBias(fc.nat(900)), { minLength: 60, maxLength: 60 }), {
    minLength: 6,
    maxLength: 6,
  });
  for (const imports of await fc.sample(sizes, { ...SEEDED, numRuns: 16 })) {
    using m = new Machine();
    using store = open(m);
    onDay(0);
    for (const [round, lengths] of imports.entries()) {
      const variables = Object.fromEntries(lengths.map((length) => [`K${length % 90}`, `${round}`.repeat(length)]));
      await store.put(round % 2 ? "other" : "doomed", variables);
    }
    const doomed = m
      .sql("SELECT realm, sealed FROM variables UNION SELECT realm, sealed FROM edits WHERE sealed NOT NULL")
      .filter(({ realm }) => realm === "doomed" || name === "a rotation");
    const traces = () => {
      const file = readFileSync(m.store);
      return doomed.filter(({ sealed }) => file.includes(sealed.subarray(0, 16))).length;
    };
    expect(traces()).toBe(doomed.length);
    await ERASURES[name](store);
    expect([traces(), m.sql("PRAGMA integrity_check")]).toEqual([0, [{ integrity_check: "ok" }]]);
  }
});

test.each([
  ["a clock that is a month ahead, for some hours", [0, 1, 40, 40.1, 40.5, 2, 3, 4], true],
  ["a clock that is years behind", [0, -9000, -9000, 2, 3, 4], true],
  ["29 days", [0, 1, 28, 29, 30.5], true],
  ["a write after 30 days, and another a day later", [0, 1, 31.5, 33], false],
  ["a clock that was once years ahead, and 30 days", [9000, 1, 31.5, 33], false],
  ["a clock that was behind, and 30 days", [0, -9000, 31.5, 33], false],
])("what undo needs, after %s", async (_, days, kept) => {
  using m = new Machine();
  using store = open(m);
  for (const [i, day] of days.entries()) {
    onDay(day);
    await store.put(i < 2 ? "dev" : "other", { A: `${i}` });
  }
  setSystemTime();
  expect([(await m.envy("undo 2")).status, await m.realm("dev")]).toEqual(kept ? [0, { A: "0" }] : [255, { A: "1" }]);
});

test.each([
  ["a clock that was behind for the file and its change", [0, -9000, 1, 2.5, 4], true],
  ["a clock that is a month ahead, while something else is due", [-30, 1, 40, 40.1], true],
  ["29 days", [0, 1, 28, 29, 30.5], true],
  ["a write after 30 days, and another a day later", [0, 1, 31.5, 33], false],
  ["a clock that was once years ahead, and 30 days", [9000, 1, 31.5, 33], false],
  ["a clock that was behind, and 30 days", [0, -9000, 31.5, 33], false],
])("a kept file, after %s", async (_, days, kept) => {
  using m = new Machine();
  using store = open(m);
  for (const [i, day] of days.entries()) {
    onDay(day);
    // The first day leaves an earlier value in history.
    for (const value of i === 0 ? ["a", "b"] : [`${i}`]) await store.put(`realm${i}`, { A: value });
    if (i === 1) await keepFile(store.vault, "/shop/.env", Buffer.from("A=1"));
  }
  expect(m.sql("SELECT path FROM files")).toEqual(kept ? [{ path: "/shop/.env" }] : []);
});

test("a large store erases a month's worth at a time, and never what is not due", async () => {
  using m = new Machine();
  using store = open(m);
  onDay(0);
  await store.put("large", { A: "x".repeat(1_100_000) });
  const erasedBy = [];
  for (let day = 0; day <= 94; day += 2) {
    onDay(day + 0.5);
    await store.put("dev", { A: `${day}` });
    const [{ erased }] = m.sql("SELECT count(*) AS erased FROM edits WHERE action = 'changed' AND sealed IS NULL");
    if (erased > (erasedBy.at(-1)?.erased ?? 0)) erasedBy.push({ day, erased });
  }
  expect(erasedBy).toEqual([
    { day: 62, erased: 15 },
    { day: 92, erased: 30 },
  ]);
});

test("a clock that is a month ahead erases what is due, and no other earlier value", async () => {
  using m = new Machine();
  using store = open(m);
  for (const day of [-30, 1, 40]) {
    onDay(day);
    for (const A of ["a", "b"]) await store.put(`day${day}`, { A });
  }
  expect(m.sql("SELECT realm FROM edits WHERE sealed NOT NULL ORDER BY change")).toEqual([
    { realm: "day1" },
    { realm: "day40" },
  ]);
});

test.each([
  ["expire", [1, 31.5, 33], ["31.5", "33"]],
  ["outlast a clock that was behind", [20, -9000, 31.5, 33], ["20", "-9000", "31.5", "33"]],
])("where keeping files is the only write, they still %s", async (_, days, left) => {
  using m = new Machine();
  using store = open(m);
  onDay(0);
  await store.put("dev", { A: "1" });
  for (const day of days) {
    onDay(day);
    await keepFile(store.vault, `${day}`, Buffer.from("A=1"));
  }
  expect(m.sql("SELECT path FROM files ORDER BY id").map(({ path }) => path)).toEqual(left);
});

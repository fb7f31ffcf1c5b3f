import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { getFormat, getReadFormat, queryOfFormat, upgrade } from "../../src/store/format";
import { emptyDatabase } from "../../src/store/store";
import { Machine } from "../support/machine";

const schemaOf = (db) => db.query("SELECT sql FROM sqlite_master ORDER BY name").values();

function storeOfFormat(format) {
  const db = new Database(":memory:");
  upgrade(db, format);
  return db;
}

test.each([1, 2, 3, 4])("format %d migrates to what a new store is, which 0.3.0 may read", (format) => {
  const db = storeOfFormat(format);
  expect(getFormat(db)).toBe(format);
  upgrade(db, 4);
  upgrade(db, 2);
  expect({ toWrite: getFormat(db), toRead: getReadFormat(db) }).toEqual({ toWrite: 4, toRead: 3 });
  expect(schemaOf(db)).toEqual(schemaOf(emptyDatabase()));
});

test("only an insert migrates, and no further than its table needs", () => {
  const db = storeOfFormat(1);
  const query = queryOfFormat(2);
  expect(query(db, "SELECT slot FROM missed_slots").all()).toEqual([]);
  expect([query(db, "DELETE FROM missed_slots").run().changes, getFormat(db)]).toEqual([0, 1]);
  query(db, "INSERT INTO missed_slots VALUES (?)").run(7);
  expect([query(db, "SELECT slot FROM missed_slots").all(), getFormat(db)]).toEqual([[{ slot: 7 }], 2]);
});

test("a store that asks more of writers is read, and left alone", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  m.sql("UPDATE format SET needed_to_write = 5");
  m.sql("CREATE TABLE future (sealed BLOB)");
  const before = readFileSync(m.store);
  expect(await m.ok("get dev/A")).toBe("1\n");
  for (const args of ["add dev B=2", "drop --forever dev", "key rotate"]) {
    expect(await m.fails(args)).toContain("changing it needs format version 5");
  }
  expect([readFileSync(m.store), m.keyFiles().length]).toEqual([before, 1]);
});

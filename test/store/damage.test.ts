import { expect, test } from "bun:test";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { EnvyError } from "../../src";
import { NO_UI } from "../../src/base/ui";
import { exportBackup } from "../../src/custody/backup";
import { getRealms } from "../../src/store/variables";
import { listSelected } from "../../src/vault/listing";
import { fetchLayers } from "../../src/vault/values";
import { Vault } from "../../src/vault/vault";
import { SEEDED } from "../support/arbitrary";
import { Machine } from "../support/machine";
import { WINE } from "../support/needs";

const FLIPS = Number(process.env.ENVY_FLIPS ?? (WINE ? 200 : 2000));
const PAGE = 4096;

async function withLayers() {
  const m = new Machine();
  for (const args of [
    "add base HOST=base-host PORT=1 TOKEN=base-token GONE=1",
    "add prod HOST=prod-host TOKEN=earlier",
    "add prod TOKEN=prod-token",
    "drop base/GONE",
  ]) {
    await m.ok(args);
  }
  return m;
}

/** Hides the last entry of a table or index. */
function lowerCellCount(m, name) {
  const at = (m.sql("SELECT rootpage FROM sqlite_master WHERE name = ?", name)[0].rootpage - 1) * PAGE + 3;
  const bytes = readFileSync(m.store);
  bytes.writeUInt16BE(bytes.readUInt16BE(at) - 1, at);
  writeFileSync(m.store, bytes);
  return bytes;
}

const BACKUP = ["backup", "--to", "age16w4249wszq26es447xand588uvy5ygy6swzzqkndlwdyd575q35se9224c", "b.age"];
const integrityFix = async (m) =>
  JSON.parse((await m.envy("doctor --json")).stdout).findings.find(({ check }) => check === "integrity").fix;

test("a key hidden by a damaged index stops what needs it, until doctor's mend brings it back", async () => {
  using m = await withLayers();
  const damaged = lowerCellCount(m, "sqlite_autoindex_variables_1");
  const commands = ["get prod", "get prod/TOKEN", "read base,prod -", "exec base,prod true", "list prod", "scan -"];
  for (const args of [...commands, "add prod TOKEN=new", "drop prod", "drop --forever base", "key rotate", BACKUP]) {
    expect([args, await m.fails(args)]).toEqual([args, expect.stringMatching(/damaged.*\nhint: `envy doctor`/)]);
  }
  expect([readFileSync(m.store), existsSync(m.path("b.age")), m.keyFiles().length]).toEqual([damaged, false, 1]);
  expect(await m.ok("get base/TOKEN")).toBe("base-token\n");

  expect(await integrityFix(m)).toBe("envy doctor --reindex");
  await m.ok("doctor --reindex");
  expect(await m.realm("base,prod")).toEqual({ HOST: "prod-host", PORT: "1", TOKEN: "prod-token" });
});

test("so does one behind many keys, and behind one that has changed very often", async () => {
  using m = new Machine();
  await m.put("dev", Object.fromEntries(Array.from({ length: 230 }, (_, i) => [`K${i}`, "1"])));
  m.sql(`WITH RECURSIVE n (i) AS (SELECT 2 UNION SELECT i + 1 FROM n WHERE i < 500)
    INSERT INTO edits (change, realm, key, action) SELECT i, 'dev', 'K5', 'changed' FROM n`);
  lowerCellCount(m, "sqlite_autoindex_variables_1");
  expect(await m.fails("get dev")).toContain("dev/K99: the store's index is damaged");
});

test("so does one in a realm that once had many more keys", async () => {
  using m = new Machine();
  await m.put("dev", Object.fromEntries(Array.from({ length: 500 }, (_, i) => [`K${i}`, "1"])));
  await m.ok("import --clear dev -", { stdin: "A=1\nZ=2" });
  expect(await m.realm("dev")).toEqual({ A: "1", Z: "2" });
  lowerCellCount(m, "sqlite_autoindex_variables_1");
  expect(await m.fails("get dev")).toContain("dev/Z: the store's index is damaged");
});

test("where the table is the damaged one, its index is not rebuilt", async () => {
  using m = await withLayers();
  const bytes = readFileSync(m.store);
  const page = (m.sql("SELECT rootpage FROM sqlite_master WHERE name = 'variables'")[0].rootpage - 1) * PAGE;
  bytes.write("prodHOSE", bytes.indexOf("prodHOST", page));
  writeFileSync(m.store, bytes);
  expect(await integrityFix(m)).toContain("envy restore");
  for (const args of [BACKUP, "key rotate"]) expect(await m.fails(args)).toContain("the store is damaged");
  expect(await m.fails("doctor --reindex")).toContain("not in an index");
  expect([readFileSync(m.store), await m.ok("get prod/HOST")]).toEqual([bytes, "prod-host\n"]);
});

test("damage to history alone stops no read", async () => {
  using m = await withLayers();
  m.sql("DELETE FROM edits WHERE action = 'dropped'");
  expect(await m.realm("base")).toEqual({ HOST: "base-host", PORT: "1", TOKEN: "base-token" });
});

test("a key id that has become a blob is not taken for a rotation", async () => {
  using m = await withLayers();
  m.sql("UPDATE store SET key_id = CAST(key_id AS BLOB)");
  expect(await m.ok("get prod/HOST")).toBe("prod-host\n");
});

test(`${FLIPS} flipped bits, one at a time, give no wrong or silently missing value`, async () => {
  using m = await withLayers();
  const whole = readFileSync(m.store);
  const READS = [
    (vault) => fetchLayers(vault, "base,prod"),
    (vault) => fetchLayers(vault, "base"),
    (vault) => fetchLayers(vault, "base,prod/TOKEN"),
    (vault) => vault.read(getRealms).filter((realm) => realm === "base" || realm === "prod"),
    async (vault) =>
      (await listSelected(vault, () => ({ realm: "prod", key: "TOKEN" }), true)).map(({ value }) => value),
    async (vault) => (({ base, prod }) => [base, prod])(JSON.parse((await exportBackup(vault)).text).realms),
  ];
  const readAll = async () => {
    const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
    const results = [];
    for (const read of READS) results.push(await Promise.try(read, vault).catch((error) => error));
    vault.close();
    return results;
  };
  const right = await readAll();
  expect(right[0]).toEqual(new Map(Object.entries({ HOST: "prod-host", PORT: "1", TOKEN: "prod-token" })));

  // Most of a small store is empty space, where a flip proves nothing.
  const used = [...whole.keys()].filter((at) => whole.subarray(Math.max(at - 4, 0), at + 5).some(Boolean));
  const bits = await fc.sample(fc.noBias(fc.nat(used.length * 8 - 1)), { ...SEEDED, numRuns: Math.min(FLIPS, 10_000) });
  const tally = { harmless: 0, refused: 0, wrong: [] };
  // More flips than there are bits means each of them.
  for (const bit of FLIPS > 10_000 ? Array(used.length * 8).keys() : bits) {
    const bytes = Buffer.from(whole);
    bytes[used[bit >> 3]] ^= 1 << (bit & 7);
    writeFileSync(m.store, bytes);
    const differing = (await readAll()).filter((result, i) => !Bun.deepEquals(result, right[i]));
    const wrong = differing.find((result) => !(result instanceof EnvyError));
    if (wrong) tally.wrong.push([used[bit >> 3], bit & 7, wrong]);
    else tally[differing.length > 0 ? "refused" : "harmless"]++;
  }
  console.log(`flips: ${tally.harmless} harmless, ${tally.refused} refused, ${tally.wrong.length} wrong`);
  expect([tally.wrong, tally.refused > 0]).toEqual([[], true]);
});

test("history does not expire while the store is damaged", async () => {
  using m = await withLayers();
  m.sql("UPDATE edits SET expires = 1 WHERE expires NOT NULL");
  lowerCellCount(m, "sqlite_autoindex_variables_1");
  await m.ok("add base NEW=1");
  expect(m.sql("SELECT key FROM edits WHERE sealed NOT NULL ORDER BY key")).toEqual([
    { key: "GONE" },
    { key: "TOKEN" },
  ]);
});

/** What a release has written must open for ever. The files in fixtures/format-* are never made again. */
import { expect, test } from "bun:test";
import { createDecipheriv, createHash, createHmac, hkdfSync, scryptSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FIXTURES, Machine } from "../support/machine";

const fixture = (name) => join(FIXTURES, "format-1", name);
const known = JSON.parse(readFileSync(fixture("known.json"), "utf8"));

function withFrozenStore() {
  const m = new Machine();
  m.write(m.store, readFileSync(fixture("envy.sqlite")));
  return m;
}

async function expectRealms(m, options) {
  for (const [realm, variables] of Object.entries(known.realms)) {
    expect(await m.realm(realm, options)).toEqual(variables);
  }
}

test("a version 1 store opens through its file, passphrase and recovery slots", async () => {
  using m = withFrozenStore();
  await expectRealms(m, { env: { ENVY_KEY_FILE: m.write("key", known.keyFile) } });
  await expectRealms(m, { env: { ENVY_PASSPHRASE: known.passphrase } });
  expect(await m.ok("history")).toContain("~dev/TOKEN");
  await m.ok("key recover", { stdin: known.recoveryCode });
  await expectRealms(m);
  expect(await m.ok("key public")).toBe(`${known.recipient}\n`);
});

test("a version 1 backup restores", async () => {
  using m = new Machine();
  await m.ok(["restore", "--passphrase-file", "-", fixture("backup.age")], { stdin: known.passphrase });
  await expectRealms(m);
  expect(await m.ok("key public")).toBe(`${known.recipient}\n`);
});

test("node:crypto opens every slot and row from docs/security.md alone", () => {
  using m = withFrozenStore();
  const derive = (secret, info) => Buffer.from(hkdfSync("sha256", secret, "", info, 32));
  const open = (key, sealed, ...context) => {
    const decipher = createDecipheriv("aes-256-gcm", key, sealed.subarray(0, 12));
    decipher.setAAD(Buffer.from(context.join("\n"))).setAuthTag(sealed.subarray(-16));
    return Buffer.concat([decipher.update(sealed.subarray(12, -16)), decipher.final()]);
  };
  const code = known.recoveryCode.replaceAll("-", "");
  const checksum = createHash("sha256").update(code.slice(0, 32)).digest().subarray(0, 4);
  expect(Array.from(checksum, (byte) => "0123456789ABCDEFGHJKMNPQRSTVWXYZ"[byte % 32]).join("")).toBe(code.slice(32));
  const secrets = {
    keychain: () => known.keychainItem,
    file: () => known.keyFile,
    recovery: () => code.slice(0, 32),
    passphrase(detail) {
      const [, logN, salt] = detail.split(":");
      return scryptSync(known.passphrase, Buffer.from(salt, "hex"), 32, { N: 2 ** logN, r: 8, p: 1, maxmem: 2 ** 28 });
    },
  };
  const [{ key_id }] = m.sql("SELECT key_id FROM store");
  const keys = m
    .sql("SELECT * FROM slots")
    .map(({ kind, detail, wrapped }) =>
      open(derive(secrets[kind](detail), "envy slot"), wrapped, "slot", kind, key_id),
    );
  expect(keys).toEqual(Array(4).fill(keys[0]));

  const values = (table) =>
    m
      .sql(`SELECT * FROM ${table} WHERE sealed NOT NULL ORDER BY realm, key`)
      .map(({ realm, key, modified, size, hash, sealed }) => {
        const value = open(derive(keys[0], "envy seal"), sealed, "value", realm, key, modified, size, hash);
        expect([value.length, createHmac("sha256", derive(keys[0], "envy hash")).update(value).digest("hex")]).toEqual([
          size,
          hash,
        ]);
        return value.toString();
      });
  expect([values("variables"), values("edits")]).toEqual([
    Object.values(known.realms).flatMap(Object.values),
    ["earlier"],
  ]);
  const [{ recipient, sealed }] = m.sql("SELECT * FROM identities");
  expect(open(derive(keys[0], "envy seal"), sealed, "identity", recipient).toString()).toStartWith("AGE-SECRET-KEY-1");
});

test("the library opens its keychain slot", async () => {
  const { Envy } = await import("../../src");
  using m = withFrozenStore();
  const [{ detail }] = m.sql("SELECT detail FROM slots WHERE kind = 'keychain'");
  using envy = await Envy.open({ directory: m.directory, keySource: new Map([[detail, known.keychainItem]]) });
  expect(await envy.fetch("dev")).toEqual(known.realms.dev);
});

/** What a release has written must open for ever. The files in fixtures/format-* are never made again. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "../support/decoder";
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
  expect(decode(m, known)).toMatchObject({
    kinds: ["file", "keychain", "passphrase", "recovery"],
    values: Object.values(known.realms).flatMap(Object.values),
    earlier: ["earlier"],
    identities: [expect.stringMatching(/^AGE-SECRET-KEY-1/)],
  });
});

test("the library opens its keychain slot", async () => {
  const { Envy } = await import("../../src");
  using m = withFrozenStore();
  const [{ detail }] = m.sql("SELECT detail FROM slots WHERE kind = 'keychain'");
  using envy = await Envy.open({ directory: m.directory, keySource: new Map([[detail, known.keychainItem]]) });
  expect(await envy.fetch("dev")).toEqual(known.realms.dev);
});

/** What this build writes, as the second reader sees it. */
import { expect, test } from "bun:test";
import { Envy } from "../../src";
import { decode } from "../support/decoder";
import { Machine } from "../support/machine";

const keyFileOf = (m) => m.read(m.keyFiles()[0]).trim();

/** 32 random bytes have about 30 different values, and fewer than 20 once in 10^10 times. */
const looksRandom = (bytes) => new Set(bytes).size >= 20;

test("node:crypto opens every slot and row of a store just written, also after a rotation", async () => {
  using m = new Machine();
  const keySource = new Map();
  using envy = await Envy.open({ directory: m.path("library"), keySource });
  await envy.set("dev", "A", "from the library");
  const library = { sql: m.sql, store: m.path("library/envy.sqlite") };
  expect(decode(library, { keychainItem: [...keySource.values()][0] }).values).toEqual(["from the library"]);

  for (const args of ["add dev A=earlier B=same", "add dev A=same", "key public"]) await m.ok(args);
  const open = (recoveryCode, passphrase) => decode(m, { keyFile: keyFileOf(m), recoveryCode, passphrase });
  await m.ok("key add passphrase --passphrase-file -", { stdin: "first" });
  const before = open((await m.ok("key add recovery")).trim(), "first");
  const rotation = await m.envy("key rotate --passphrase-file -", { stdin: "second" });
  expect(rotation.status).toBe(0);
  const after = open(rotation.stdout.trim(), "second");
  for (const store of [before, after]) {
    expect(store).toMatchObject({
      kinds: ["file", "passphrase", "recovery"],
      values: ["same", "same"],
      earlier: ["earlier"],
      identities: [expect.stringMatching(/^AGE-SECRET-KEY-1/)],
    });
  }
  expect(after.dataKey).not.toEqual(before.dataKey);
});

test("keys, slot secrets, salts, codes and nonces are random, and never come twice", async () => {
  const drawn = [];
  for (let store = 0; store < 2; store++) {
    using m = new Machine();
    await m.put("dev", Object.fromEntries(Array.from({ length: 50 }, (_, i) => [`K${i}`, "same"])));
    await m.ok("key add passphrase --passphrase-file -", { stdin: "pw" });
    const recoveryCode = (await m.ok("key add recovery")).trim();
    const { dataKey, nonces } = decode(m, { keyFile: keyFileOf(m), recoveryCode, passphrase: "pw" });
    expect([dataKey, Buffer.from(keyFileOf(m), "hex")].map(looksRandom)).toEqual([true, true]);
    expect(new Set(recoveryCode).size).toBeGreaterThan(10);
    // A counter would leave most of a nonce's bytes the same.
    for (let at = 0; at < 24; at += 2) {
      expect(looksRandom(nonces.map((nonce) => nonce.slice(at, at + 2)))).toBe(true);
    }
    const [{ detail, key_id }] = m.sql("SELECT * FROM slots, store WHERE kind = 'passphrase'");
    drawn.push(dataKey.toString("hex"), keyFileOf(m), recoveryCode, detail, key_id, ...nonces);
  }
  expect(new Set(drawn).size).toBe(drawn.length);
});

test("a backup's passphrase is stretched as age does it", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  expect(await m.ok("backup --passphrase-file - -", { stdin: "pw" })).toMatch(
    /^age-encryption.org\/v1\n-> scrypt \S+ 18\n/,
  );
});

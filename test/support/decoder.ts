/** A second reader of the store, written from docs/security.md with node:crypto and none of envy's code. */
import { expect } from "bun:test";
import { createDecipheriv, createHash, createHmac, hkdfSync, scryptSync } from "node:crypto";

const derive = (secret, info) => Buffer.from(hkdfSync("sha256", secret, "", info, 32));

function open(key, sealed, ...context) {
  const decipher = createDecipheriv("aes-256-gcm", key, sealed.subarray(0, 12));
  decipher.setAAD(Buffer.from(context.join("\n"))).setAuthTag(sealed.subarray(-16));
  return Buffer.concat([decipher.update(sealed.subarray(12, -16)), decipher.final()]);
}

function slotSecret({ kind, detail }, known) {
  if (kind === "keychain") return known.keychainItem;
  if (kind === "file") return known.keyFile;
  if (kind === "passphrase") {
    const [, salt] = detail.match(/^scrypt:17:([0-9a-f]{32})$/);
    return scryptSync(known.passphrase, Buffer.from(salt, "hex"), 32, { N: 2 ** 17, r: 8, p: 1, maxmem: 2 ** 28 });
  }
  const code = known.recoveryCode.replaceAll("-", "");
  const checksum = createHash("sha256").update(code.slice(0, 32)).digest().subarray(0, 4);
  expect(Array.from(checksum, (byte) => "0123456789ABCDEFGHJKMNPQRSTVWXYZ"[byte % 32]).join("")).toBe(code.slice(32));
  return code.slice(0, 32);
}

/** Opens every slot and row of a machine's store. `known` has the secret of each kind of slot that it has. */
export function decode(m, known) {
  const nonces = [];
  const unseal = (key, sealed, ...context) => {
    nonces.push(Buffer.from(sealed.subarray(0, 12)).toString("hex"));
    return open(key, sealed, ...context);
  };
  const [{ key_id }] = m.sql("SELECT key_id FROM store");
  const slots = m.sql("SELECT * FROM slots");
  const [dataKey, ...others] = slots.map((slot) =>
    unseal(derive(slotSecret(slot, known), "envy slot"), slot.wrapped, "slot", slot.kind, key_id),
  );
  expect([dataKey.length, others]).toEqual([32, others.map(() => dataKey)]);

  const sealKey = derive(dataKey, "envy seal");
  const values = (table) =>
    m
      .sql(`SELECT * FROM ${table} WHERE sealed NOT NULL ORDER BY realm, key`)
      .map(({ realm, key, modified, size, hash, sealed }) => {
        const value = unseal(sealKey, sealed, "value", realm, key, modified, size, hash);
        const mac = createHmac("sha256", derive(dataKey, "envy hash")).update(value).digest("hex");
        const hasReferences = value[0] === 0xff;
        const text = value.subarray(hasReferences ? 1 : 0);
        expect([text.length, mac]).toEqual([size, hash]);
        return hasReferences ? { references: text.toString() } : text.toString();
      });
  const spellings = m
    .sql("SELECT * FROM variables")
    .filter(({ spelling }) => spelling)
    .map(({ realm, key, modified, size, hash, spelling }) =>
      unseal(sealKey, spelling, "spelling", "value", realm, key, modified, size, hash).toString(),
    );
  const items = (table, label, name) =>
    m.sql("SELECT 1 FROM sqlite_master WHERE name = ?", table).length === 0
      ? []
      : m.sql(`SELECT * FROM ${table}`).map((row) => unseal(sealKey, row.sealed, label, row[name]).toString());
  return {
    dataKey,
    kinds: slots.map(({ kind }) => kind).sort(),
    values: values("variables"),
    earlier: values("edits"),
    spellings,
    identities: items("identities", "identity", "recipient"),
    files: items("files", "file", "path"),
    member: items("member", "member", "id"),
    teams: items("teams", "team", "name"),
    comments: items("comments", "comments", "realm"),
    nonces,
  };
}

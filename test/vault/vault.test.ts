import { expect, test } from "bun:test";
import { NO_UI } from "../../src/base/ui";
import { putVariables } from "../../src/vault/update";
import { Vault } from "../../src/vault/vault";
import { Machine } from "../support/machine";

test("a rotation between unlocking and the write lock makes the writer unlock again", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
  const keys = [];
  const unlock = vault.unlock.bind(vault);
  vault.unlock = async () => {
    keys.push(await unlock());
    if (keys.length === 1) expect((await m.envy("key rotate")).status).toBe(0);
    return keys.at(-1);
  };
  await putVariables(vault, "add", "dev", new Map([["B", "2"]]));
  vault.close();
  expect([await m.realm("dev"), new Set(keys.map(({ id }) => id)).size]).toEqual([{ A: "1", B: "2" }, 2]);
});

/** Storing a served file that a command has changed. */
import { expect, test } from "bun:test";
import { NO_UI } from "../../src/base/ui";
import { UNKNOWN } from "../../src/project/loaders/table";
import { takeIn } from "../../src/project/write-back/take-in";
import { fileOf } from "../../src/project/write-back/text";
import { openLayers } from "../../src/realms/layer-text";
import { Vault } from "../../src/vault/vault";
import { Workshop } from "./support";

async function shop(files) {
  const m = new Workshop();
  m.project("shop", files);
  await m.envy("init");
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI });
  const textOf = async (...realms) =>
    (await fileOf([...(await openLayers(vault, realms)).values()], UNKNOWN)).content.toString();
  const take = (text, more) =>
    takeIn(vault, "edit", [{ realms: ["shop"], loader: UNKNOWN, content: Buffer.from(text), ...more }]);
  return Object.assign(m, { textOf, take, closeVault: () => vault.close() });
}

test("an edited file is one change, and is served again with its odd lines", async () => {
  using m = await shop({ ".env": "A=1\nKEY=\n" });
  const text = "A=1 # mine\nKEY=abc\nODD := 1\n";
  await m.take(text);
  expect(await m.realm("shop")).toEqual({ A: "1", KEY: "abc" });
  expect(await m.textOf("shop")).toBe(text);
  await m.envy("undo");
  expect(await m.textOf("shop")).toBe("A=1\nKEY=\n");
  m.closeVault();
});

test("a key that was removed or emptied stays, and is named", async () => {
  using m = await shop({ ".env": "GONE=1\nEMPTIED=2\n" });
  expect((await m.take("EMPTIED=\nNEW=\n")).spared).toEqual(["GONE", "EMPTIED"]);
  expect(await m.realm("shop")).toEqual({ GONE: "1", EMPTIED: "2", NEW: "" });
  m.closeVault();
});

test("only what the command changed is stored, in the last of the merged layers", async () => {
  using m = await shop({ ".env": "A=1\nB=1\n", ".env.production": "C=1\n" });
  const realms = ["shop", "shop:production"];
  const served = await m.textOf(...realms);
  await m.ok("add shop A=meanwhile");
  await m.take(served.replace("B=1", "B=2"), { realms, served: Buffer.from(served) });
  expect(await m.realm("shop")).toEqual({ A: "meanwhile", B: "1" });
  expect(await m.realm("shop:production")).toEqual({ B: "2", C: "1" });
  m.closeVault();
});

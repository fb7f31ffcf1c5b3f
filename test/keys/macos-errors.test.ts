import { expect, test } from "bun:test";
import { askKeytar } from "../../src/keys/keychain/keytar";
import { needs } from "../support/needs";

// On Linux the addon loads only with libsecret.
const withAddon = process.platform === "linux" ? needs("keyring") : test;

withAddon("what the macOS keychain answers over SSH gets a hint", async () => {
  const refuse = () => Promise.reject(new Error("User interaction is not allowed."));
  expect(await askKeytar({}, (ask) => ask(), refuse).catch((error) => error)).toMatchObject({
    code: "KEY_UNAVAILABLE",
    message: "keychain: User interaction is not allowed.",
    hint: expect.stringMatching(/`security unlock-keychain`.*`envy key add passphrase`/),
  });
});

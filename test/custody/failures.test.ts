/** After a failure, envy says of slots only what the store shows. */
import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { NO_UI } from "../../src/base/ui";
import { aftermath, listSlots } from "../../src/custody/slots";
import { newRecoveryCode } from "../../src/keys/recovery";
import { Vault } from "../../src/vault/vault";
import { needs } from "../support/needs";
import { SYNCS, withFault } from "../support/syscalls";
import { withDev } from "./support";

/** Whether a recovery code opens a copy of the store on another machine. */
async function opens(m, code) {
  await m.sh(`rm -rf copy; cp -r '${m.directory}' copy`);
  return (await m.envy("key recover", { stdin: code, env: { ENVY_DIR: "copy" } })).status === 0;
}

for (const args of ["key rotate", "key add recovery"]) {
  needs("linux", "strace")(`${args}, failing at each sync in turn, says truly which code works`, async () => {
    const outcomes = new Set();
    for (let nth = 1; ; nth++) {
      using m = await withDev();
      const old = await m.ok("key add recovery");
      const { status, stdout: code, stderr, calls } = await withFault(m, SYNCS, "error=EIO", nth, args);
      if (!calls.some((call) => call.includes("INJECTED"))) break;
      if (status === 0 || code === "") continue;
      const [isNewGood, isOldGood] = [await opens(m, code), await opens(m, old)];
      outcomes.add(isNewGood);
      expect({
        saved: stderr.includes("was saved, and opens"),
        notSaved: stderr.includes("was not saved; any earlier one still works"),
        oldIsVoid: stderr.includes("no old passphrase or recovery code opens"),
      }).toEqual({ saved: isNewGood, notSaved: !isNewGood && isOldGood, oldIsVoid: !isOldGood });
      expect(await m.realm("dev")).toEqual({ A: "1" });
    }
    expect(outcomes).toEqual(new Set([true, false]));
  });
}

test("nothing is said of earlier codes once another process has removed a slot", async () => {
  using m = await withDev();
  await m.ok("key add recovery");
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI, keychain: new Map() });
  const before = listSlots(vault);
  const seen = [await aftermath(vault, before, newRecoveryCode())];
  await m.ok("key remove recovery");
  seen.push(await aftermath(vault, before, newRecoveryCode()));
  vault.close();
  expect([...seen, await aftermath(vault, before, newRecoveryCode())]).toEqual([
    "unchanged",
    "overtaken",
    "unreadable",
  ]);
});

test("without a recovery code to let its machine back in, a rotation gives up no slot", async () => {
  using m = await withDev();
  const code = await m.ok("key add recovery");
  rmSync(m.keyFiles()[0]);
  await m.ok("key recover", { stdin: code });
  await m.ok("key remove recovery");
  expect(await m.fails("key rotate")).toContain("cannot renew slot 1");
});

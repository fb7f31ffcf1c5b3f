/** After a failure, envy says of slots only what the store shows. */
import { expect } from "bun:test";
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

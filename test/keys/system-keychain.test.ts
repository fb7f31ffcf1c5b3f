/** macOS and Windows have no private keychain to give a test, so this runs only where the real one is throwaway. */
import { expect } from "bun:test";
import { join } from "node:path";
import { Machine, ROOT } from "../support/machine";
import { throwawayKeychain, WINDOWS } from "../support/needs";

/** The accounts of envy's items. On macOS, reading another program's secret would open a dialog. */
async function items() {
  if (WINDOWS) {
    const keytar = require(join(ROOT, `node_modules/keytar/prebuilds/win32-${process.arch}/keytar.node`));
    return (await keytar.findCredentials("envy")).map(({ account }) => account);
  }
  const listing = Bun.spawnSync(["security", "dump-keychain"])
    .stdout.toString()
    .split(/^keychain: /m);
  return listing.filter((item) => item.includes('"svce"<blob>="envy"')).map((item) => item.match(/"acct".*/)[0]);
}

throwawayKeychain("the main job, with the key in the system's keychain", async () => {
  // macOS finds the login keychain through HOME.
  using m = new Machine({ ENVY_KEYSTORE: undefined, HOME: process.env.HOME });
  Object.assign(m.env, { ENVY_DIR: m.directory, XDG_STATE_HOME: m.path("state") });
  const before = await items();
  const ours = async () => (await items()).filter((item) => !before.includes(item));
  const child = m.script("console.log(process.env.TOKEN)");

  await m.ok("add dev TOKEN=s3cret-token");
  const first = await ours();
  expect([first.length, m.keyFiles()]).toEqual([1, []]);
  expect(await m.ok(["exec", "dev", ...child])).toBe("s3cret-token\n");
  expect(await m.ok(["exec", "--mask", "dev", ...child])).toBe("***\n");

  expect((await m.envy("key rotate")).status).toBe(0);
  expect([(await ours()).length, (await ours()).includes(first[0])]).toEqual([1, false]);
  expect(await m.ok("get -n dev/TOKEN")).toBe("s3cret-token");
  expect((await m.envy("doctor")).status).toBe(0);

  await m.ok("key add file");
  await m.ok("key remove keychain");
  expect([await ours(), await m.realm("dev")]).toEqual([[], { TOKEN: "s3cret-token" }]);
});

/** Stand-ins for `test`, for what cannot run everywhere. A test that skips has the reason in its name. */
import { test } from "bun:test";
import { existsSync } from "node:fs";

export const WINDOWS = process.platform === "win32";
export const WINE = WINDOWS && Boolean(process.env.WINECONFIGDIR);

const succeeds = (...command) => Boolean(Bun.which(command[0])) && Bun.spawnSync(command).success;

/** What cannot be found by looking on PATH. */
const PROBES = {
  namespaces: () => succeeds("unshare", "-rmpf", "--mount-proc", "true"),
  "bash-completion": () => existsSync("/usr/share/bash-completion/bash_completion"),
  keyring: () => ["dbus-daemon", "dbus-send", "gnome-keyring-daemon", "secret-tool"].every((tool) => Bun.which(tool)),
};
/** What this system cannot have, so that its absence is no failure in CI. */
const ONLY_ON_LINUX = ["linux", "busybox", "setpriv", "strace", ...Object.keys(PROBES)];
const NOT_HERE = process.platform === "linux" ? [process.env.ENVY_TEST_WITHOUT] : ONLY_ON_LINUX;

const skipping = (why) => (name) => test.skip(`${name} [${why}]`, () => {});

/** `test`, if this machine has the POSIX tools. If not, the test skips; in CI it fails. On Windows it always skips. */
export function needs(...tools) {
  if (WINDOWS || tools.some((tool) => NOT_HERE.includes(tool))) return skipping(`needs ${tools.join(", ")}`);
  const missing = tools.filter((tool) => tool !== "linux" && !(PROBES[tool] ?? (() => Bun.which(tool)))());
  if (missing.length === 0) return test;
  return (name) => {
    const why = `needs ${missing.join(", ")}`;
    if (!process.env.CI) {
      console.warn(`skipped: ${name}: ${why}`);
      return skipping(why)(name);
    }
    return test(name, () => {
      throw new Error(why);
    });
  };
}

export const posix = needs("bash");
export const linux = needs("linux", "bash");
export const windows = WINDOWS ? test : skipping("needs Windows");

/** For what Windows lacks, as in `notOnWindows("it has no signals")("name", …)`. */
export const notOnWindows = (why) => (WINDOWS ? skipping(`not on Windows: ${why}`) : test);

/** For a fault of wine's own. The test still runs on Windows itself. `otherwise` may be one of the above. */
export const notUnderWine = (why, otherwise = test) => (WINE ? skipping(`not under wine: ${why}`) : otherwise);

/** Where the real keychain may be written to: under wine, and on a CI runner that says so. */
export const throwawayKeychain =
  WINE || process.env.ENVY_TEST_REAL_KEYCHAIN ? test : skipping("needs ENVY_TEST_REAL_KEYCHAIN, on macOS or Windows");

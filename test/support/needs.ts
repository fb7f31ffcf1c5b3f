import { test } from "bun:test";
import { existsSync } from "node:fs";

const succeeds = (...command) => Boolean(Bun.which(command[0])) && Bun.spawnSync(command).success;

/** What cannot be found by looking on PATH. */
const PROBES = {
  namespaces: () => succeeds("unshare", "-rmpf", "--mount-proc", "true"),
  "bash-completion": () => existsSync("/usr/share/bash-completion/bash_completion"),
  keyring: () => ["dbus-daemon", "dbus-send", "gnome-keyring-daemon", "secret-tool"].every((tool) => Bun.which(tool)),
};
const LINUX_ONLY = ["linux", ...Object.keys(PROBES)];

/** `test`, if this machine has the tools. If not, the test skips and says why; in CI it fails. */
export function needs(...tools) {
  if (process.platform === "win32") return test.skip;
  if (process.platform !== "linux" && tools.some((tool) => LINUX_ONLY.includes(tool))) return test.skip;
  const missing = tools.filter((tool) => tool !== "linux" && !(PROBES[tool] ?? (() => Bun.which(tool)))());
  if (missing.length === 0) return test;
  return (name) => {
    const why = `needs ${missing.join(", ")}`;
    if (!process.env.CI) {
      console.warn(`skipped: ${name}: ${why}`);
      return test.skip(name, () => {});
    }
    return test(name, () => {
      throw new Error(why);
    });
  };
}

export const posix = needs("bash");
export const linux = needs("linux", "bash");

import { mkdirSync, symlinkSync } from "node:fs";
import { layOutMainPackage, platformManifest } from "../../.ci/release/npm";
import { hostTarget } from "../../build";
import { ENVY } from "./machine";

const HOME = { scope: "@owner" };

/** Prints each signal, and again once a second copy has had time to arrive. After SIGTERM it exits with 7. */
export const COUNTS_SIGNALS = `
for (const signal of ["SIGINT", "SIGHUP", "SIGUSR2", "SIGTERM"]) {
  process.on(signal, () => {
    console.log(signal);
    setTimeout(() => (console.log(signal, "settled"), signal === "SIGTERM" && process.exit(7)), 300);
  });
}
setTimeout(() => console.log("ready"), 300);
setTimeout(() => {}, 60000);`;

/** Puts the npm packages into the machine's node_modules, with the executable under test. */
export function installByHand(m) {
  const manifest = platformManifest(HOME, hostTarget());
  m.write(`node_modules/${manifest.name}/package.json`, JSON.stringify(manifest));
  const executable = m.path(`node_modules/${manifest.name}/envy`);
  symlinkSync(ENVY, executable);
  mkdirSync(m.path("node_modules/envy"));
  layOutMainPackage(m.path("node_modules/envy"), HOME, [hostTarget(), { os: "windows", arch: "x64" }]);
  return { executable, launcher: m.path("node_modules/envy/src/npm/launcher.cjs") };
}

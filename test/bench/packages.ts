import { mkdirSync } from "node:fs";
import { homeOf } from "../../.ci/release/home";
import { packMain, packPlatform } from "../../.ci/release/npm";
import { hostTarget } from "../../build";
import { ENVY, Machine } from "../support/machine";
import { MANAGERS, must, Registry } from "../support/registry";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

/** What each package manager's node_modules/.bin/envy adds to `envy run`, and what `envy/config` adds to Node. */
export async function packages() {
  using m = new Machine();
  const [out, home] = [m.path("tarballs"), homeOf(undefined)];
  mkdirSync(out);
  packPlatform(out, home, hostTarget(), [ENVY]);
  packMain(out, home, [hostTarget()]);
  using registry = await Registry.with(out);
  registry.serve(m);
  await m.put("dev", secrets(20));
  await m.ok("link dev");
  await must(m, `mkdir bin; install '${ENVY}' bin/envy`);
  const commands = { executable: "bin/envy run true" };
  const managers = ["npm", "pnpm", "Bun"];
  for (const name of managers) {
    const { program, add } = MANAGERS[name];
    m.write(`${name}/package.json`, "{}");
    await must(m, `cd ${name}; ${program} ${add} envy@npm:${registry.main}`);
    commands[name] = `${name}/node_modules/.bin/envy run true`;
  }
  const config = "node -r ./npm/node_modules/envy/src/npm/config.cjs -e 0";
  const times = await timeSideBySide(m, { ...commands, node: "node -e 0", config }, { runs: 5 });
  const compare = (label, a, b) => report(label, ms(times[a]), ms(times[b]), ratio(times[a], times[b]));
  for (const name of managers) compare(`run as ${name} installs it, against the executable`, name, "executable");
  compare("node -r envy/config, against node", "config", "node");
}

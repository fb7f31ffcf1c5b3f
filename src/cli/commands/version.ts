import { version } from "../../../package.json";
import { command } from "../command";
import { showLines } from "../terminal/output";

/** build.ts adds the commit, unless that is the tagged one. Run from source, envy has only the package's version. */
declare const ENVY_VERSION: string | undefined;

export default command({
  meta: { name: "version", description: "print the version" },
  args: {},
  examples: ["envy version", "envy --version"],
  action() {
    showLines([typeof ENVY_VERSION === "string" ? ENVY_VERSION : `v${version}`]);
  },
});

// `make bench`, or `make bench ONLY=startup`. It needs hyperfine, GNU time, script and gnome-keyring.
import { cpus } from "node:os";
import { files } from "./files";
import { imports } from "./imports";
import { job } from "./job";
import { monorepo } from "./monorepo";
import { packages } from "./packages";
import { references } from "./references";
import { release } from "./release";
import { startup } from "./startup";
import { streams } from "./streams";
import { teams } from "./teams";
import { years } from "./years";

const missing = ["hyperfine", "time", "script", "gnome-keyring-daemon", "secret-tool"].filter(
  (tool) => !Bun.which(tool),
);
if (missing.length > 0) throw new Error(`the benchmark needs ${missing.join(", ")}`);

console.log(`${cpus().length} × ${cpus()[0].model}, Bun ${Bun.version}`);
for (const [name, run] of Object.entries({
  startup,
  files,
  release,
  packages,
  monorepo,
  years,
  references,
  streams,
  imports,
  teams,
  job,
})) {
  if (process.argv[2] && process.argv[2] !== name) continue;
  console.log(name);
  await run();
}

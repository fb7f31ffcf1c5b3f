import { expect } from "bun:test";
import { chownSync } from "node:fs";
import { packTar } from "../../.ci/release/tar";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";

for (const tar of ["tar", "bsdtar"]) {
  needs(tar, "bsdtar")(`${tar} packs an executable that belongs to root`, async () => {
    using m = new Machine();
    const file = m.write("app/envy", "", 0o700);
    if (process.getuid() === 0) chownSync(file, 501, 20);
    packTar(m.home, "app.tar.gz", "app", tar);
    expect((await m.sh("bsdtar -tvf app.tar.gz")).stdout).toMatch(/^-rwx------ +\d+ +0 +0 .* app\/envy$/m);
  });
}

/** `make sh-test` runs all the tests of exec under these shells. This is what differs between them. */
import { expect } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isRunning, Machine, ROOT, until } from "../support/machine";
import { needs } from "../support/needs";

const CHILD = `process.on("SIGTERM", () => console.log("got it"));
console.log(process.ppid, process.pid); setInterval(() => {}, 1000)`;

for (const shell of ["dash", "bash", "busybox"]) {
  needs("namespaces", shell)(`with ${shell} as /bin/sh, the witness does its job and reads no ~/.bashrc`, async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    m.write(".bashrc", `: > ${m.path("was-read")}`);
    // The witness has no environment, so a shell looks its home directory up.
    m.write("passwd", `root:x:0:0::${m.home}:/bin/bash\n`);
    const script = 'mount --bind passwd /etc/passwd && envy exec --file A dev bun -e "$0"; true';
    const run = m.start([join(ROOT, "test/support/with-sh"), shell, "bash", "-c", script, CHILD]);
    await run.sees("\n");
    const [envy, child] = run.output.split(" ").map(Number);
    // envy has answered a signal, so it is past its start.
    process.kill(envy, "SIGTERM");
    await run.sees("got it");
    process.kill(envy, "SIGKILL");
    await until(() => !isRunning(child));
    expect(existsSync(m.path("was-read"))).toBe(false);
  });
}

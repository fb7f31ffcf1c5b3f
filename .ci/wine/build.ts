/** The Windows executable as `make release` builds it, made quick to start under wine. */
import { join } from "node:path";
import { compile, mustRun, ROOT } from "../../build";

const executable = join(ROOT, "dist", "envy.exe");
compile({ os: "windows", arch: "x64" }, executable);
mustRun([process.execPath, ".ci/wine/page-align.ts", executable]);

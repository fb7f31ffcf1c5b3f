// Runs its arguments with the console as stdin, stdout and stderr. Wine gives a pseudo-console's process none of them.
import { openSync } from "node:fs";

const [keys, screen] = ["CONIN$", "CONOUT$"].map((name) => openSync(`\\\\.\\${name}`, "r+"));
process.on("SIGINT", () => {});
process.exit(await Bun.spawn(process.argv.slice(2), { stdio: [keys, screen, screen] }).exited);

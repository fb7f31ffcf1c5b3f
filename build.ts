/** Compiles envy into one executable. `bun build.ts [--portable]` builds dist/envy for this machine. */
import { join } from "node:path";
import { version as packageVersion } from "./package.json";

export const ROOT: string = import.meta.dir;

export interface Target {
  os: "linux" | "darwin" | "windows";
  arch: "x64" | "arm64";
  musl?: boolean;
}

export function hostTarget(): Target {
  const os = process.platform === "win32" ? "windows" : (process.platform as Target["os"]);
  const ldd = os === "linux" && Bun.which("ldd") ? Bun.spawnSync(["ldd", process.execPath]).stdout.toString() : "";
  return { os, arch: process.arch as Target["arch"], musl: ldd.includes("musl") };
}

export function targetName({ os, arch, musl }: Target): string {
  return `${os}-${arch}${musl ? "-musl" : ""}`;
}

/** From `git describe`, or the package's version in a copy that has no history. */
export function describeVersion(): string {
  const describe = ["git", "describe", "--tags", "--always", "--dirty"];
  const result = Bun.which("git") ? Bun.spawnSync(describe, { cwd: ROOT }) : undefined;
  return result?.success ? result.stdout.toString().trim() : `v${packageVersion}`;
}

/** `portable` builds this machine's target the way the others are built, so that the tests can try that too. */
export function compile(target: Target, outfile: string, portable = false): void {
  const addon = `${target.os === "windows" ? "win32" : target.os}${target.musl ? "musl" : ""}-${target.arch}`;
  const isHost = targetName(target) === targetName(hostTarget());
  const flags = [
    "--trim",
    "--splitting",
    // Machine code makes the smallest executable, but Bun compiles it only for the machine that it runs on.
    ...(isHost && !portable ? ["--aot"] : ["--bytecode", "--minify", "--format=esm"]),
    ...(isHost ? [] : [`--target=bun-${targetName(target)}`]),
    // Nothing in the current directory or in BUN_OPTIONS may change what runs with the key in hand.
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-bunfig",
    "--disallow-code-generation-from-strings=strict",
    `--define=ENVY_VERSION=${JSON.stringify(describeVersion())}`,
    `--define=KEYTAR_ADDON=${JSON.stringify(`keytar/prebuilds/${addon}/keytar.node`)}`,
  ];
  const command = [process.execPath, "build", "--compile", ...flags, "src/main.ts", "--outfile", outfile];
  if (!Bun.spawnSync(command, { cwd: ROOT, stdout: "inherit", stderr: "inherit" }).success) process.exit(1);
}

if (import.meta.main) compile(hostTarget(), join(ROOT, "dist", "envy"), process.argv.includes("--portable"));

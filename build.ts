/** Compiles envy into one executable. `bun build.ts [--portable]` builds dist/envy for this machine. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { signAdHoc } from "./.ci/release/sign-macos";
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

/** One word: the version, as in v1.2.3, and for a commit that lacks that tag v1.2.3+COMMIT. */
function describeVersion(): string {
  const tag = `v${packageVersion}`;
  const describe = ["git", "describe", "--tags", `--match=${tag}`, "--always", "--dirty"];
  const result = Bun.which("git") ? Bun.spawnSync(describe, { cwd: ROOT }) : undefined;
  const described = result?.success ? result.stdout.toString().trim() : tag;
  return described === tag ? tag : `${tag}+${described.replace(/^v.*-g|^v.*-(?=dirty)/, "")}`;
}

export function mustRun(command: string[], options: { cwd?: string; env?: Record<string, string> } = {}): string {
  const { success, stdout, stderr } = Bun.spawnSync(command, { cwd: ROOT, ...options });
  if (!success) throw new Error(`${command.join(" ")} failed:\n${stdout}${stderr}`);
  return `${stdout}${stderr}`;
}

/** What is compiled. Ahead of time, the code that the `hot` command lines run is kept together. */
export interface Program {
  entry: string;
  /** The command lines that must come first. */
  setUp: string[];
  hot: string[];
}

const ENVY: Program = {
  entry: "src/main.ts",
  setUp: ["add dev A=1", "init app", "set A=1", "set -e production --expand B=${A}"],
  hot: ["exec dev true", "run true", "get -n dev/A", "run -e production true", "run -e test true", "run --files true"],
};

function bunBuild({ entry }: Program, target: Target, outfile: string, flags: string[]): string {
  const addon = `${target.os === "windows" ? "win32" : target.os}${target.musl ? "musl" : ""}-${target.arch}`;
  return mustRun([
    ...[process.execPath, "build", entry, "--outfile", outfile, "--compile", "--splitting", ...flags],
    // Trimming the runtime is experimental in Bun, so only the systems on which it has been run get it.
    ...(target.os === "darwin" ? [] : ["--trim"]),
    // Nothing in the current directory or in BUN_OPTIONS may change what runs with the key in hand.
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-bunfig",
    "--disallow-code-generation-from-strings=strict",
    `--define=ENVY_VERSION=${JSON.stringify(describeVersion())}`,
    `--define=KEYTAR_ADDON=${JSON.stringify(`keytar/prebuilds/${addon}/keytar.node`)}`,
  ]);
}

/** `--aot` keeps a module's unused imports, and citty's `node:util` would cost every run a millisecond. */
function shakeCitty(): void {
  const cache = join(ROOT, "node_modules/.cache/envy");
  mkdirSync(cache, { recursive: true });
  writeFileSync(join(cache, "entry.js"), 'export { defineCommand } from "../../citty/dist/index.mjs";\n');
  mustRun([process.execPath, "build", "--target=bun", "entry.js", "--outfile=citty.js"], { cwd: cache });
}

/** Builds twice. The first records what the hot command lines run, so that the second can keep that code together. */
function compileAheadOfTime(program: Program, target: Target, outfile: string): void {
  const flags = ["--aot", "--no-compile-function-source"];
  mkdirSync(dirname(outfile), { recursive: true });
  const scratch = mkdtempSync(join(dirname(outfile), "build-"));
  const built = join(scratch, "envy");
  try {
    shakeCitty();
    bunBuild(program, target, built, [...flags, "--aot-record-order"]);
    const orders = [...program.setUp, ...program.hot].map((args, i) => {
      const order = join(scratch, `${i}.order`);
      const env = { HOME: scratch, ENVY_KEYSTORE: "file", PATH: process.env.PATH ?? "", BUN_AOT_ORDER_OUT: order };
      mustRun([built, ...args.split(" ")], { env, cwd: scratch });
      return order;
    });
    const order = `--aot-order=${orders.slice(program.setUp.length).join(",")}`;
    if (bunBuild(program, target, built, [...flags, order, "--explain=trim"]).includes("blocked by dynamic-import")) {
      console.warn("warning: --trim kept most of Bun, so envy is larger and slower; look for a property named require");
    }
    // Written in one piece, as an installed copy is, it is cached in larger pages and starts sooner.
    rmSync(outfile, { force: true });
    writeFileSync(outfile, readFileSync(built), { mode: 0o755 });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Machine code makes the smallest and quickest executable, but Bun compiles it only for the machine that it runs on,
 * and it has been tested only on Linux. All others get bytecode; `portable` asks for that here too, to test it.
 */
export function compile(target: Target, outfile: string, portable = false, program: Program = ENVY): void {
  const isHost = targetName(target) === targetName(hostTarget());
  if (isHost && target.os === "linux" && !portable) compileAheadOfTime(program, target, outfile);
  else {
    bunBuild(program, target, outfile, [
      "--bytecode",
      "--minify",
      "--format=esm",
      ...(isHost ? [] : [`--target=bun-${targetName(target)}`]),
    ]);
  }
  if (target.os === "darwin" && target.arch === "x64") signAdHoc(outfile);
}

if (import.meta.main) compile(hostTarget(), join(ROOT, "dist", "envy"), process.argv.includes("--portable"));

/**
 * `make release`: an archive for each target in dist/release, with their checksums and install.sh, and the npm packages
 * in dist/npm. An argument picks one target.
 */
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile, mustRun, ROOT, type Target, targetName } from "../../build";
import { dependencies } from "../../package.json";
import { SCRIPTS } from "../../src/cli/completion/scripts";
import { renderManPage } from "../../src/cli/help/man";
import { homeOf, TAG } from "./home";
import { renderInstaller } from "./installer";
import { packMain, packPlatform } from "./npm";
import { packTar } from "./tar";

const TARGETS: Target[] = [
  { os: "linux", arch: "x64" },
  { os: "linux", arch: "arm64" },
  { os: "linux", arch: "x64", musl: true },
  { os: "linux", arch: "arm64", musl: true },
  { os: "darwin", arch: "x64" },
  { os: "darwin", arch: "arm64" },
  { os: "windows", arch: "x64" },
];
const MAX_BYTES = { executable: 110e6, archive: 55e6 };
/** These keep the whole runtime: see `--trim` in build.ts. */
const MAX_MACOS_BYTES = { executable: 170e6, archive: 85e6 };
const OUT = join(ROOT, "dist", "release");
const NPM_OUT = join(ROOT, "dist", "npm");
const HOME = homeOf(process.env.ENVY_REPOSITORY);

const BUN_NOTICE = `Bun ${Bun.version}

The executable contains the Bun runtime, which is under the MIT licence. Bun statically links JavaScriptCore and
WebKit, which are under the LGPL-2, and other libraries under their own licences. LICENSE.md in Bun's source
(https://github.com/oven-sh/bun) lists them, and says how to relink Bun with a changed WebKit.`;

/** The licence of every package that goes into the executable. */
function thirdPartyLicences(): string {
  const names = new Set(Object.keys(dependencies));
  const texts: string[] = [];
  for (const name of names) {
    const directory = join(ROOT, "node_modules", name);
    const manifest = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
    for (const needed of Object.keys(manifest.dependencies ?? {})) names.add(needed);
    const file = readdirSync(directory).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${name} has no licence file`);
    texts.push(`${manifest.name} ${manifest.version}\n\n${readFileSync(join(directory, file), "utf8").trim()}`);
  }
  return `${[BUN_NOTICE, ...texts].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}

function checkSize(path: string, limit: number): string {
  const { size } = Bun.file(path);
  if (size > limit) throw new Error(`${path} has ${size} bytes, more than ${limit}`);
  return `${(size / 1e6).toFixed(0)} MB`;
}

async function pack(target: Target): Promise<string> {
  const name = `envy-${TAG}-${targetName(target)}`;
  const directory = join(OUT, name);
  const executable = join(directory, target.os === "windows" ? "envy.exe" : "envy");
  const files = {
    "THIRD-PARTY-LICENSES": thirdPartyLicences(),
    "envy.1": await renderManPage(TAG),
    "completions/envy.bash": SCRIPTS.bash,
    "completions/_envy": SCRIPTS.zsh,
    "completions/envy.fish": SCRIPTS.fish,
    "completions/envy.ps1": SCRIPTS.powershell,
  };
  mkdirSync(join(directory, "completions"), { recursive: true });
  for (const [file, text] of Object.entries(files)) writeFileSync(join(directory, file), text);
  for (const file of ["LICENSE", "README.md", "docs"]) {
    cpSync(join(ROOT, file), join(directory, file), { recursive: true });
  }
  compile(target, executable);
  packPlatform(NPM_OUT, HOME, target, [
    executable,
    join(directory, "LICENSE"),
    join(directory, "THIRD-PARTY-LICENSES"),
  ]);

  const archive = `${name}${target.os === "windows" ? ".zip" : ".tar.gz"}`;
  if (target.os === "windows") mustRun(["zip", "-qr", archive, name], { cwd: OUT });
  else packTar(OUT, archive, name);
  const most = target.os === "darwin" ? MAX_MACOS_BYTES : MAX_BYTES;
  console.log(
    `${archive}: ${checkSize(join(OUT, archive), most.archive)}, executable ${checkSize(executable, most.executable)}`,
  );
  rmSync(directory, { recursive: true });
  return `${Bun.SHA256.hash(readFileSync(join(OUT, archive)), "hex")}  ${archive}\n`;
}

const chosen = TARGETS.filter((target) => !process.argv[2] || targetName(target) === process.argv[2]);
if (chosen.length === 0) throw new Error(`the targets are ${TARGETS.map(targetName).join(", ")}`);
for (const directory of [OUT, NPM_OUT]) rmSync(directory, { recursive: true, force: true });
let sums = "";
for (const target of chosen) sums += await pack(target);
writeFileSync(join(OUT, "SHA256SUMS"), sums);
writeFileSync(join(OUT, "install.sh"), renderInstaller(HOME, sums), { mode: 0o755 });
packMain(NPM_OUT, HOME, chosen);

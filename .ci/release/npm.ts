/** The npm packages: a small one to depend on, and one for each target with its executable. None has a script. */
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { ROOT, type Target, targetName } from "../../build";
import { description, exports, license, version } from "../../package.json";
import type { Home } from "./home";
import { packTar } from "./tar";

type Manifest = { name: string } & Record<string, unknown>;

function common({ repository }: Home): object {
  return { version, license, repository: repository && { type: "git", url: `git+${repository}.git` } };
}

export function platformManifest(home: Home, target: Target): Manifest {
  return {
    name: `${home.scope}/envy-${targetName(target)}`,
    ...common(home),
    description: `The executable of ${home.scope}/envy for ${targetName(target)}`,
    os: [target.os === "windows" ? "win32" : target.os],
    cpu: [target.arch],
    libc: target.os === "linux" ? [target.musl ? "musl" : "glibc"] : undefined,
    // Yarn would otherwise keep it in a zip file, where it cannot be started.
    preferUnplugged: true,
  };
}

function layOut(directory: string, manifest: Manifest, files: Record<string, string>): void {
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  for (const [name, source] of Object.entries(files)) cpSync(source, join(directory, name), { recursive: true });
}

export function layOutMainPackage(directory: string, home: Home, targets: Target[]): void {
  const manifest = {
    name: `${home.scope}/envy`,
    ...common(home),
    description,
    bin: { envy: "src/npm/launcher.cjs" },
    exports: { "./config": exports["./config"], "./package.json": "./package.json" },
    engines: { node: ">=18" },
    optionalDependencies: Object.fromEntries(targets.map((target) => [platformManifest(home, target).name, version])),
  };
  layOut(
    directory,
    manifest,
    Object.fromEntries(["src/npm", "LICENSE", "README.md"].map((name) => [name, join(ROOT, name)])),
  );
}

/** Makes `out`/NAME.tgz of what `fill` puts into a directory. */
function pack(out: string, name: string, fill: (directory: string) => void): void {
  fill(join(out, "package"));
  packTar(out, `${name}.tgz`, "package");
  rmSync(join(out, "package"), { recursive: true });
}

/** `files` are the executable and its licences. */
export function packPlatform(out: string, home: Home, target: Target, files: string[]): void {
  const byName = Object.fromEntries(files.map((file) => [basename(file), file]));
  pack(out, `envy-${targetName(target)}-${version}`, (directory) =>
    layOut(directory, platformManifest(home, target), byName),
  );
}

export function packMain(out: string, home: Home, targets: Target[]): void {
  pack(out, `envy-${version}`, (directory) => layOutMainPackage(directory, home, targets));
}

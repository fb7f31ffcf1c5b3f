// Finding envy from inside its package. The files of this folder are plain CommonJS, which any Node runs as they are.
const { readFileSync } = require("node:fs");
const { join } = require("node:path");

/** @type {{ name: string, optionalDependencies?: Record<string, string> }} */
const manifest = require("../../package.json");
/** One package for each platform. An install from git has none. */
const PLATFORM_PACKAGES = Object.keys(manifest.optionalDependencies ?? {});

/** @returns {string} The name of the release's target for this machine. */
function targetName() {
  if (process.platform === "win32") return `windows-${process.arch}`;
  let isMusl = false;
  try {
    isMusl = readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-");
  } catch {
    // Only Linux has that file.
  }
  return `${process.platform}-${process.arch}${isMusl ? "-musl" : ""}`;
}

/**
 * @param {string} name
 * @returns {string | undefined} The executable in that package, if it is installed.
 */
function executableIn(name) {
  try {
    return join(require.resolve(`${name}/package.json`), "..", process.platform === "win32" ? "envy.exe" : "envy");
  } catch {
    return undefined;
  }
}

/** @returns {[string, ...string[]]} The words that start envy. Throws if it is not installed for this machine. */
function envyCommand() {
  if (PLATFORM_PACKAGES.length === 0) {
    const bun = process.versions.bun ? process.execPath : "bun";
    const nowhere = process.platform === "win32" ? "NUL" : "/dev/null";
    return [bun, "--no-env-file", `--config=${nowhere}`, "--no-install", join(__dirname, "../main.ts")];
  }
  const target = targetName();
  const name = PLATFORM_PACKAGES.find((candidate) => candidate.endsWith(`/envy-${target}`));
  if (!name) throw new Error(`there is no executable for ${target}`);
  const executable = executableIn(name);
  if (executable) return [executable];
  // npm 10 can write a lockfile that has only its own machine's package, and then never adds another to it.
  throw new Error(
    `the package ${name}, which holds the executable, is not installed\n` +
      "hint: remove node_modules, and install again on this machine with optional dependencies allowed\n" +
      "hint: if that does not help, the lockfile lacks it; remove envy from the project, and add it again",
  );
}

/** @returns {boolean} Whether this node_modules may also be meant for another platform. */
function hasSeveralExecutables() {
  return PLATFORM_PACKAGES.filter(executableIn).length > 1;
}

module.exports = { envyCommand, hasSeveralExecutables };

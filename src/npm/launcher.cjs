#!/usr/bin/env node
// The `envy` command of the npm package. It starts the platform's executable, and ends as that does.
const { spawn } = require("node:child_process");
const { realpathSync, renameSync, symlinkSync } = require("node:fs");
const { constants } = require("node:os");
const { dirname, join, relative } = require("node:path");
const { envyCommand, hasSeveralExecutables } = require("./executable.cjs");

/** @type {NodeJS.Signals[]} */
const RELAYED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGALRM"];
/** Answers each line. If its input ends, this process was killed, and so it kills envy too. */
const WITNESS = 'ulimit -c 0; while read -r _; do echo; done; kill -9 "$0"';
const CANNOT_START = 255;

/**
 * npm and Bun make node_modules/.bin/envy a link to this file. Pointing it at the executable takes Node out of all later
 * runs, without an install script. pnpm writes a script there, which is left alone.
 * @param {string} executable
 */
function stepAside(executable) {
  if (process.platform === "win32" || hasSeveralExecutables()) return;
  for (const modules of require.resolve.paths("envy") ?? []) {
    try {
      const link = join(modules, ".bin/envy");
      if (realpathSync(link) !== __filename) continue;
      symlinkSync(relative(dirname(link), executable), `${link}.${process.pid}`);
      renameSync(`${link}.${process.pid}`, link);
    } catch {
      // There is no link, or it is read-only. Node then stays in the way, which only costs time.
    }
  }
}

/**
 * A signal to the whole process group, such as Ctrl-C, has reached envy already and must not be passed on. Such a
 * signal also kills a shell that waits in the group, so one that still answers shows that it came to this process alone.
 * @param {number} pid
 * @returns {{ relay(signal: NodeJS.Signals): Promise<void>, stop(): void }}
 */
function startRelay(pid) {
  const start = () => {
    const shell = spawn("/bin/sh", ["-c", WITNESS, String(pid)], { env: {}, stdio: ["pipe", "pipe", "ignore"] });
    shell.stdin.on("error", () => {});
    // Where there is no shell, every signal is passed on.
    const ended = new Promise((resolve) => shell.on("exit", () => resolve(false)).on("error", () => resolve(true)));
    return { shell, ended };
  };
  let witness = start();
  let turn = Promise.resolve();
  /** @param {NodeJS.Signals} signal */
  const pass = async (signal) => {
    const { shell, ended } = witness;
    const answered = new Promise((resolve) => shell.stdout.once("data", () => resolve(true)));
    shell.stdin.write("\n");
    if (await Promise.race([answered, ended])) process.kill(pid, signal);
    else witness = start();
  };
  return {
    relay(signal) {
      turn = turn.then(() => pass(signal)).catch(() => {});
      return turn;
    },
    stop: () => void witness.shell.kill("SIGKILL"),
  };
}

/**
 * @param {string} why
 * @returns {never}
 */
function fail(why) {
  console.error(`envy: ${why}`);
  process.exit(CANNOT_START);
}

function launch() {
  const [executable] = envyCommand();
  stepAside(executable);
  /** @type {ReturnType<typeof startRelay> | undefined} */
  let relay;
  // Windows sends its two to every process on the console, so there this one only has to outlive them.
  for (const signal of process.platform === "win32" ? ["SIGINT", "SIGBREAK"] : RELAYED)
    process.on(signal, (name) => relay?.relay(name));
  const envy = spawn(executable, process.argv.slice(2), { stdio: "inherit" });
  if (envy.pid && process.platform !== "win32") relay = startRelay(envy.pid);
  envy.on("error", (/** @type {NodeJS.ErrnoException} */ error) => fail(`cannot start ${executable}: ${error.code}`));
  envy.on("exit", (status, signal) => {
    relay?.stop();
    if (!signal) process.exit(status);
    // Removing a signal's last listener restores its default action, also for SIGPIPE, which Node ignores.
    if (signal !== "SIGKILL") process.on(signal, () => {}).removeAllListeners(signal);
    process.kill(process.pid, signal);
    process.exit(128 + constants.signals[signal]);
  });
}

try {
  launch();
} catch (error) {
  fail(/** @type {Error} */ (error).message);
}

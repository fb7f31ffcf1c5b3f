import { Database } from "bun:sqlite";
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { othersWithAccess } from "../../src/base/windows/privacy";

const WINDOWS = process.platform === "win32";

export const ROOT = resolve(import.meta.dir, "../..");
export const FIXTURES = join(ROOT, "test/fixtures");
/** ENVY_BINARY points the tests at another build. The file must be called envy. */
export const ENVY = resolve(process.env.ENVY_BINARY ?? join(ROOT, "dist", WINDOWS ? "envy.exe" : "envy"));

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 20_000; !(await condition()); await Bun.sleep(5)) {
    if (Date.now() > deadline) throw new Error(`timed out waiting for ${typeof what === "function" ? what() : what}`);
  }
}

export function isRunning(pid) {
  if (WINDOWS) {
    try {
      return process.kill(Number(pid), 0);
    } catch {
      return false;
    }
  }
  const state = Bun.spawnSync(["ps", "-o", "state=", "-p", String(pid)]).stdout.toString();
  return /^\s*[^Z\s]/.test(state);
}

/** A throwaway user: its own home, no D-Bus and no terminal, so that no real keychain or store is within reach. */
export class Machine {
  home = realpathSync(mkdtempSync(join(tmpdir(), "envy-test-")));
  directory = join(
    this.home,
    ...(process.platform === "darwin" ? ["Library", "Application Support"] : [".config"]),
    "envy",
  );
  store = join(this.directory, "envy.sqlite");
  children = [];
  scripts = 0;

  constructor(env = {}) {
    for (const name of ["tmp", "run", "tools"]) mkdirSync(this.path(name), { mode: 0o700 });
    // Installed from npm, the file is called bun.exe on every system.
    if (!WINDOWS) symlinkSync(process.execPath, this.path("tools/bun"));
    const windows = {
      APPDATA: this.path(".config"),
      LOCALAPPDATA: this.path(".local/state"),
      USERPROFILE: this.home,
      TEMP: this.path("tmp"),
      SystemRoot: process.env.SystemRoot,
    };
    this.env = {
      PATH: [dirname(ENVY), WINDOWS ? dirname(process.execPath) : this.path("tools"), process.env.PATH].join(delimiter),
      HOME: this.home,
      TMPDIR: this.path("tmp"),
      XDG_RUNTIME_DIR: this.path("run"),
      TZ: "UTC",
      LANG: "C.UTF-8",
      ENVY_KEYSTORE: "file",
      ...(WINDOWS ? windows : {}),
      ...env,
    };
  }

  path(name) {
    return resolve(this.home, name);
  }

  write(name, content, mode = 0o644) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content, { mode });
    return this.path(name);
  }

  /** Writes a Bun script, and returns the command that runs it: a child that every system has. */
  script(source, name = `script-${++this.scripts}.js`) {
    return ["bun", this.write(name, source)];
  }

  /** The directories in which `exec --file`, served files and `edit` have plaintext. */
  privateDirectories() {
    return readdirSync(this.path(process.platform === "linux" ? "run" : "tmp")).filter((name) =>
      /^envy-(run|files)-/.test(name),
    );
  }

  /** Whether a file is 0600 or a directory 0700; on Windows, whether its access list keeps other users out. */
  isPrivate(name) {
    if (WINDOWS) return othersWithAccess(this.path(name)).length === 0;
    const file = statSync(this.path(name));
    return (file.mode & 0o777) === (file.isDirectory() ? 0o700 : 0o600);
  }

  /** Lets every user read a file or directory. */
  openToAll(name) {
    if (WINDOWS) require("./windows").allowEveryone(this.path(name));
    else chmodSync(this.path(name), 0o755);
  }

  read(name) {
    return readFileSync(this.path(name), "utf8");
  }

  /** Every regular file under the home directory. */
  files() {
    const entries = readdirSync(this.home, { recursive: true, withFileTypes: true });
    return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  }

  keyFiles() {
    return this.files().filter((file) => file.endsWith(".key"));
  }

  options({ env, stdin } = {}) {
    const merged = Object.entries({ ...this.env, ...env }).filter(([, value]) => value !== undefined);
    return { cwd: this.home, env: Object.fromEntries(merged), stdin: stdin?.length ? Buffer.from(stdin) : "ignore" };
  }

  /** Starts a command in a session of its own. `output` grows as it prints; `done` gives the result. */
  start(command, options) {
    // On Windows, detached means without a console. cmd.exe would then give one to each command, in place of the pipes.
    const apart = WINDOWS && command[0] === "cmd.exe" ? { windowsHide: true } : { detached: true };
    const child = Bun.spawn(command, { ...this.options(options), stdout: "pipe", stderr: "pipe", ...apart });
    this.children.push(child);
    const started = { pid: child.pid, output: "", kill: (signal) => child.kill(signal) };
    const collect = async () => {
      for await (const text of child.stdout.pipeThrough(new TextDecoderStream("utf-8", { ignoreBOM: true })))
        started.output += text;
    };
    started.sees = (text) =>
      until(
        () => started.output.includes(text),
        () => `${text} in ${started.output}`,
      );
    started.done = Promise.all([child.stderr.text(), collect(), child.exited]).then(([stderr]) => ({
      status: child.signalCode ?? child.exitCode,
      stdout: started.output,
      stderr,
    }));
    return started;
  }

  /** Runs envy. A string is split at spaces. `status` is a number, or the name of a signal. */
  envy(args, options) {
    return this.start([ENVY, ...(typeof args === "string" ? args.split(" ").filter(Boolean) : args)], options).done;
  }

  sh(script, options) {
    return this.start(["bash", "-c", script], options).done;
  }

  /** Runs a line in the system's own shell: bash, or cmd.exe. Both take `|`, `<`, `>`, `&&` and double quotes. */
  shell(line, options) {
    if (!WINDOWS) return this.sh(line, options);
    return this.start(["cmd.exe", "/d", "/c", this.write(`line-${++this.scripts}.cmd`, `@${line}\r\n`)], options).done;
  }

  /** Runs envy with a reader that leaves after the first piece of output, as `| head -1` does. */
  async unread(args) {
    const child = Bun.spawn([ENVY, ...args], { ...this.options(), stdout: "pipe", stderr: "pipe", detached: true });
    this.children.push(child);
    const reader = child.stdout.getReader();
    await reader.read();
    await reader.cancel();
    const [stderr] = await Promise.all([child.stderr.text(), child.exited]);
    return { status: child.signalCode ?? child.exitCode, stderr };
  }

  /** The stdout of an envy that must succeed with nothing on stderr. */
  async ok(args, options) {
    const { status, stdout, stderr } = await this.envy(args, options);
    if (status !== 0 || stderr !== "") throw new Error(`envy ${args}: status ${status}, stderr: ${stderr}`);
    return stdout;
  }

  /** The stderr of an envy that must end with this status and nothing on stdout. */
  async fails(args, { status: wanted = 255, ...options } = {}) {
    const { status, stdout, stderr } = await this.envy(args, options);
    if (status !== wanted || stdout !== "") {
      throw new Error(`envy ${args}: status ${status}, output: ${stdout}${stderr}`);
    }
    return stderr;
  }

  async realm(name, options) {
    return JSON.parse(await this.ok(["read", name, "-"], options));
  }

  put(realm, variables) {
    return this.ok(["write", realm, "-"], { stdin: JSON.stringify(variables) });
  }

  sql(statement, ...parameters) {
    const db = new Database(this.store);
    try {
      return db.query(statement).all(...parameters);
    } finally {
      db.close();
    }
  }

  [Symbol.dispose]() {
    for (const child of this.children) {
      try {
        if (child.exitCode === null && child.signalCode === null)
          process.kill(WINDOWS ? child.pid : -child.pid, "SIGKILL");
      } catch {}
    }
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Where output goes to be discarded. */
export const NOWHERE = WINDOWS ? "NUL" : "/dev/null";

/** The result of a command that succeeds and prints only this. */
export const printed = (stdout) => ({ status: 0, stdout, stderr: "" });

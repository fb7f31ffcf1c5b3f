/**
 * `--dotenv PATH`: a symbolic link to a regular file in a private directory. Runs that want the same content share that
 * directory, so the file never changes under a watcher, and the last to leave removes both.
 */
import { lstatSync, readFileSync, readlinkSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, EnvyError, ioError, systemCode } from "../base/errors";
import { readInput } from "../base/files";
import { inTurn, takeTurn } from "../base/one-at-a-time";
import { sizeIfRegular } from "../base/system";
import { mention } from "../base/text";
import { startJanitor } from "./janitor";
import { isPrivateDirectory, PrivateDirectory, removeIfAbandoned, sweepAll } from "./private-directory";
import { selfCommand } from "./spawn/trampoline";

/** cli/main.ts answers to this. */
const TIDY_COMMAND = "__tidy";

/** Where the link leads, if envy made it. */
export function targetOf(path: string): string | undefined {
  try {
    const target = readlinkSync(path);
    return isPrivateDirectory(dirname(target)) ? target : undefined;
  } catch {
    return undefined;
  }
}

/** A link is made, shared and removed only in this turn, so that no run removes another's new one. */
function turnOf(path: string): string {
  return `dotenv-${Bun.hash(path).toString(16)}`;
}

function removeIfUnused(path: string): void {
  const target = targetOf(path);
  if (target && removeIfAbandoned(dirname(target))) attempt(`cannot remove ${path}`, () => rmSync(path));
}

function leavePath(path: string): Promise<void> {
  return inTurn(turnOf(path), async () => removeIfUnused(path));
}

/** Removes what a killed run has left. */
export async function tidy(path: string): Promise<undefined> {
  await leavePath(path);
  sweepAll();
}

/** What the command has done to the path. */
export interface Traces {
  /** Its real path, but for the link itself. */
  path: string;
  /** What the private file holds, if that has changed. */
  written: Buffer | undefined;
  /** A regular file has taken the link's place. */
  replaced: boolean;
}

export class DotenvLink {
  readonly #path: string;
  readonly #label: string;
  #directory: PrivateDirectory | undefined;
  #opened: { target: string; content: string } | undefined;
  #janitor: Bun.Subprocess | undefined;
  #endTurn: (() => void) | undefined;

  private constructor(path: string, label: string, endTurn: () => void) {
    this.#path = path;
    this.#label = label;
    this.#endTurn = endTurn;
  }

  /** Waits for the turn that `open` needs. Other runs then wait for `open` or `close`. */
  static async prepare(given: string): Promise<DotenvLink> {
    const label = `--dotenv ${mention(given)}`;
    if (given === "-" || /[\\/]$/.test(given)) throw new EnvyError("INVALID", `${label}: is not a file's name`);
    const path = attempt(label, () => join(realpathSync.native(dirname(given)), basename(given)));
    return new DotenvLink(path, label, await takeTurn(turnOf(path)));
  }

  #letOthersIn(): void {
    this.#endTurn?.();
    this.#endTurn = undefined;
  }

  #create(content: string): void {
    const directory = new PrivateDirectory();
    try {
      symlinkSync(directory.write(basename(this.#path), content), this.#path, "file");
      // Wine reports success, and makes nothing.
      lstatSync(this.#path);
      this.#directory = directory;
    } catch (error) {
      directory.remove();
      if (process.platform !== "win32" || systemCode(error) !== "EPERM") throw ioError(this.#label, error);
      throw new EnvyError("IO", `${this.#label}: may not make a symbolic link`, "turn on Windows's Developer Mode");
    }
  }

  #share(content: string): boolean {
    const target = targetOf(this.#path);
    if (!target) {
      if (!lstatSync(this.#path, { throwIfNoEntry: false })) return false;
      const hint = "give a path that is free; `envy init` moves a project's .env files away";
      throw new EnvyError("CONFLICT", `${this.#label}: exists, and will not be replaced`, hint);
    }
    this.#directory = PrivateDirectory.share(dirname(target));
    if (!this.#directory) {
      // Its last run has ended just now.
      rmSync(this.#path, { force: true });
      return false;
    }
    if (lstatSync(target, { throwIfNoEntry: false })?.isFile() && readFileSync(target, "utf8") === content) return true;
    const hint = "wait for that command to end, or give this one another path";
    throw new EnvyError("CONFLICT", `${this.#label}: is in use by a run with other variables`, hint);
  }

  /** Call `close` afterwards, also if this throws. */
  open(content: string): void {
    this.#janitor = startJanitor([...selfCommand(), TIDY_COMMAND, this.#path]);
    removeIfUnused(this.#path);
    attempt(this.#label, () => {
      if (!this.#share(content)) this.#create(content);
      this.#opened = { target: readlinkSync(this.#path), content };
    });
    this.#letOthersIn();
  }

  /** Call this before `close`. Undefined if the link was never open. */
  traces(): Traces | undefined {
    if (!this.#opened) return undefined;
    const { target, content } = this.#opened;
    const traces: Traces = { path: this.#path, written: undefined, replaced: false };
    try {
      traces.replaced = sizeIfRegular(this.#path) !== undefined;
      const present = sizeIfRegular(target) ? readInput(target) : undefined;
      if (!present?.equals(Buffer.from(content))) traces.written = present;
    } catch {
      // The file must be removed all the same.
    }
    return traces;
  }

  /** What the command has put in the link's place stays. */
  async close(): Promise<void> {
    this.#letOthersIn();
    if (this.#directory) {
      this.#directory.leave();
      // The command's status matters more; the next run removes a link that is left.
      await leavePath(this.#path).catch(() => {});
    }
    this.#janitor?.kill("SIGKILL");
  }
}

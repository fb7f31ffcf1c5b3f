/** Finding a command as `env` does, on the child's PATH. */

import { EnvyError, systemCode, systemReason } from "../../base/errors";
import { fs, quickFindRunnable } from "../../base/system";
import { mention } from "../../base/text";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

/** The command could not be started. `status` is what a shell would exit with. */
export class LaunchError extends EnvyError {
  readonly status: 126 | 127;
  readonly command: string;

  /** `found` says that the file is there, so what is missing is the interpreter that it names. */
  constructor(command: string, code: string, found = false) {
    const reasons: Record<string, string> = {
      ENOENT: found ? "its interpreter was not found" : "command not found",
      E2BIG: "its arguments and environment are larger than the OS allows",
    };
    const hint = code === "E2BIG" ? "pass large values with --file KEY" : undefined;
    const reason = code === "ENOENT" && !found ? "no-such-command" : undefined;
    super("IO", `${mention(command)}: ${reasons[code] ?? systemReason({ code })}`, hint, reason);
    this.command = command;
    this.status = code === "ENOENT" ? 127 : 126;
  }
}

/** "" if the file can be run, or else why not. */
function obstacle(path: string): string {
  try {
    const file = fs().statSync(path, { throwIfNoEntry: false });
    if (!file) return "ENOENT";
    if (!file.isFile()) return "EACCES";
    fs().accessSync(path, fs().constants.X_OK);
    return "";
  } catch (error) {
    return systemCode(error);
  }
}

/** A path with a slash in it. Throws a LaunchError. */
export function findCommand(command: string, searchPath: string = DEFAULT_PATH): string {
  const directories = command === "" ? [] : searchPath.split(":");
  const paths = command.includes("/") ? [command] : directories.map((directory) => `${directory || "."}/${command}`);
  const found = quickFindRunnable(paths);
  if (found !== undefined) return found;
  if (command.includes("/")) {
    const why = obstacle(command);
    if (why) throw new LaunchError(command, why);
    return command;
  }
  let denied = false;
  for (const path of paths) {
    const why = obstacle(path);
    if (!why) return path;
    denied ||= why === "EACCES";
  }
  throw new LaunchError(command, denied ? "EACCES" : "ENOENT");
}

import { existsSync } from "node:fs";
import { EnvyError } from "../../base/errors";
import { run } from "../../exec/run";
import type { Inheritance } from "../../exec/spawn/inheritance";
import { LaunchError } from "../../exec/spawn/lookup";
import { splitCommand } from "../../exec/spawn/windows";

const WINDOWS = process.platform === "win32";
const NOT_RUN_HINT = `set EDITOR to an editor that is installed${
  WINDOWS ? "" : `; quote a path with a space in it: EDITOR='"/My Apps/ed" -w'`
}`;

/** The setting may have arguments, as in `code -w`. As with git, a shell reads it, where there is one. */
function editorCommand(path: string): string[] {
  const editor = process.env.VISUAL || process.env.EDITOR;
  if (WINDOWS) return [...splitCommand(editor?.trim() || "notepad", process.env), path];
  // A path with a space in it is one word, though a shell would split it.
  if (editor?.includes(" ") && existsSync(editor)) return [editor, path];
  // Where it can, the shell makes way for the editor, so that signals and stops are the editor's own.
  const exec = /^\w+=|[;&|(){}\n]/.test(editor ?? "") ? "" : "exec ";
  return ["/bin/sh", "-c", `${exec}${editor || "vi"} "$@"`, "envy", path];
}

export async function runEditor(path: string, inheritance: Inheritance): Promise<void> {
  const outcome = await run(editorCommand(path), inheritance).catch((error) => {
    throw error instanceof LaunchError
      ? new EnvyError("IO", `nothing was changed: ${error.message}`, NOT_RUN_HINT)
      : error;
  });
  if ("status" in outcome && outcome.status === 0) return;
  const how = "status" in outcome ? `exited with status ${outcome.status}` : `was ended by ${outcome.signal}`;
  const notRun = "status" in outcome && (outcome.status === 126 || outcome.status === 127);
  throw new EnvyError("IO", `nothing was changed: the editor ${how}`, notRun ? NOT_RUN_HINT : undefined);
}

/** Starting a command on Windows, where `npm` is really `npm.cmd` and only cmd.exe can run that. */
import { statSync } from "node:fs";
import { win32 } from "node:path";
import { EnvyError } from "../../base/errors";
import type { Environment } from "../../base/paths";
import { LaunchError } from "./lookup";

export interface WindowsLaunch {
  cmd: string[];
  /** `cmd` is already quoted, and is to be joined with spaces. */
  verbatim: boolean;
}

/**
 * Quotes text so that it survives both cmd.exe and the program's own parsing. Inside quotes cmd.exe still expands
 * `%NAME%`, so each `%` is followed by `%cd:~,%`, an empty substring that ends the search for a name.
 */
function quoteForBatch(text: string): string {
  // Backslashes count double only before a quote, the closing one included.
  const escaped = text
    .replace(/\\+/g, (run, at: number) => ((text[at + run.length] ?? '"') === '"' ? run + run : run))
    .replaceAll('"', '""')
    .replaceAll("%", "%%cd:~,%");
  return `"${escaped}"`;
}

function lookUp(env: Environment, wanted: string): string | undefined {
  return Object.entries(env).find(([name]) => name.toUpperCase() === wanted)?.[1];
}

function existsAsFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // One entry of PATH that cannot be read must not hide the others.
    return false;
  }
}

/** Unlike Windows itself, it does not look in the current directory for a bare name. */
export function findProgram(command: string, env: Environment, isFile = existsAsFile): string | undefined {
  const extensions = (lookUp(env, "PATHEXT") || ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";").filter(Boolean);
  // Without its extension, `npm` is a shell script for Git Bash, which Windows cannot run.
  const complete = extensions.includes(win32.extname(command).toLowerCase());
  const names = complete ? [command] : extensions.map((extension) => command + extension);
  const searchPath = (lookUp(env, "PATH") ?? "").replaceAll('"', "").split(";").filter(Boolean);
  const directories = /[\\/]/.test(command) ? [""] : searchPath;
  return directories.flatMap((directory) => names.map((name) => win32.join(directory, name))).find(isFile);
}

/**
 * A setting such as EDITOR as a command and its arguments. People write the program's path in double quotes, in git's
 * single ones, or bare with its spaces. A backslash is part of a path, and so is an apostrophe inside a word.
 */
export function splitCommand(setting: string, env: Environment, isFile = existsAsFile): string[] {
  const quoted = /"([^"]*)"|(?<=^|[\s=])'([^']*)'/g;
  const words = (text: string): string[] =>
    (text.match(new RegExp(`(?:${quoted.source}|\\S)+`, "g")) ?? []).map((word) => word.replace(quoted, "$1$2"));
  const line = setting.trim();
  // The longest first, so that a C:\Program.exe is not taken for C:\Program Files.
  for (const { index } of [...line.matchAll(/(?<=\S)(?=\s|$)/g)].reverse()) {
    const program = line.slice(0, index);
    if (findProgram(program, env, isFile)) return [program, ...words(line.slice(index))];
  }
  return words(line);
}

export function windowsLaunch(
  [command = "", ...args]: string[],
  env: Environment,
  isFile = existsAsFile,
): WindowsLaunch {
  const path = findProgram(command, env, isFile);
  if (path === undefined) throw new LaunchError(command, "ENOENT");
  if (!/\.(bat|cmd)$/i.test(path)) return { cmd: [win32.resolve(path), ...args], verbatim: false };

  const broken = args.findIndex((argument) => /[\r\n]/.test(argument));
  if (broken >= 0) throw new EnvyError("INVALID", `argument ${broken + 1}: a batch file cannot be given a line break`);
  const shell = win32.join(lookUp(env, "SYSTEMROOT") ?? "C:\\Windows", "System32", "cmd.exe");
  const line = [path, ...args].map((text, i) => (i > 0 && /^[\w.:/@+-]+$/.test(text) ? text : quoteForBatch(text)));
  return { cmd: [shell, "/d", "/e:on", "/v:off", "/s", "/c", `"${line.join(" ")}"`], verbatim: true };
}

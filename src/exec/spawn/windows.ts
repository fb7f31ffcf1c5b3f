/** Starting a command on Windows, where `npm` is really `npm.cmd` and only cmd.exe can run that. */
import { win32 } from "node:path";
import { EnvyError } from "../../base/errors";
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

export function windowsLaunch(
  [command = "", ...args]: string[],
  env: Record<string, string>,
  isFile: (path: string) => boolean,
): WindowsLaunch {
  const get = (wanted: string): string | undefined =>
    Object.entries(env).find(([name]) => name.toUpperCase() === wanted)?.[1];
  const extensions = (get("PATHEXT") || ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";").filter(Boolean);
  // Without its extension, `npm` is a shell script for Git Bash, which Windows cannot run.
  const complete = extensions.includes(win32.extname(command).toLowerCase());
  const names = complete ? [command] : extensions.map((extension) => command + extension);
  const directories = /[\\/]/.test(command) ? [""] : (get("PATH") ?? "").replaceAll('"', "").split(";").filter(Boolean);
  const path = directories.flatMap((directory) => names.map((name) => win32.join(directory, name))).find(isFile);
  if (path === undefined) throw new LaunchError(command, "ENOENT");
  if (!/\.(bat|cmd)$/i.test(path)) return { cmd: [win32.resolve(path), ...args], verbatim: false };

  const broken = args.findIndex((argument) => /[\r\n]/.test(argument));
  if (broken >= 0) throw new EnvyError("INVALID", `argument ${broken + 1}: a batch file cannot be given a line break`);
  const shell = win32.join(get("SYSTEMROOT") ?? "C:\\Windows", "System32", "cmd.exe");
  const line = [path, ...args].map((text, i) => (i > 0 && /^[\w.:/@+-]+$/.test(text) ? text : quoteForBatch(text)));
  return { cmd: [shell, "/d", "/e:on", "/v:off", "/s", "/c", `"${line.join(" ")}"`], verbatim: true };
}

/** Commands for hints, in the words of this system's shell. Those for Windows work in cmd.exe and PowerShell alike. */
import { basename } from "node:path";
import { shellWord } from "./text";
import { currentUser } from "./windows/privacy";

const WINDOWS = process.platform === "win32";

/** cmd.exe and PowerShell 5.1 have no way of joining commands in common. */
export function inOrder(first: string, second: string): string {
  return WINDOWS ? `${first}, then ${second}` : `${first} && ${second}`;
}

/** Renames a file within its directory, and never over another. */
export function renameCommand(from: string, to: string): string {
  return WINDOWS ? `ren ${shellWord(from)} ${shellWord(basename(to))}` : `mv -n ${shellWord(from)} ${shellWord(to)}`;
}

export function showAccessCommand(path: string): string {
  return `${WINDOWS ? "icacls" : "ls -ld"} ${shellWord(path)}`;
}

function fullControl(kind: "file" | "directory"): string {
  return `"*${currentUser()}:${kind === "directory" ? "(OI)(CI)" : ""}F"`;
}

/** `others` are the security identifiers that have access on Windows. */
export function makePrivateCommand(path: string, kind: "file" | "directory", others: string[] = []): string {
  if (!WINDOWS) return `chmod ${kind === "directory" ? 700 : 600} ${shellWord(path)}`;
  const removed = others.map((sid) => ` /remove:g "*${sid}"`).join("");
  return `icacls ${shellWord(path)} /inheritance:r /grant:r ${fullControl(kind)}${removed}`;
}

/** Makes what is another user's, as after `sudo envy`, one's own. */
export function takeOverCommand(path: string, kind: "file" | "directory"): string {
  const word = shellWord(path);
  const [posix, takeown, icacls] = kind === "directory" ? [" -R", " /r", " /t"] : ["", "", ""];
  if (WINDOWS) {
    return `as an administrator: ${inOrder(`takeown /f ${word}${takeown}`, `icacls ${word} /grant ${fullControl(kind)}${icacls}`)}`;
  }
  return inOrder(`sudo chown${posix} "$(id -u)" ${word}`, `chmod ${kind === "directory" ? "-R u+rwX" : 600} ${word}`);
}

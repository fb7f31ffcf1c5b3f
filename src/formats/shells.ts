/** Assignments for a shell to evaluate. Every value is in single quotes, where none of these shells expands anything. */
import { sorted, type Variables } from "../base/names";
import { singleQuoted } from "../base/text";
import { cannotHold } from "./parsed";

const IDENTIFIER = /^[A-Za-z_]\w*$/;

/** bash, dash or zsh refuse these, or evaluate what is assigned to them as arithmetic, which can run commands. */
const SHELL_OWN = new Set(
  `ARGC BASHOPTS BASHPID BASH_SUBSHELL BASH_VERSINFO EGID EPOCHREALTIME EPOCHSECONDS EUID FUNCNEST GID HISTCMD LINENO
  OPTIND PPID RANDOM SECONDS SHELLOPTS SRANDOM TTYIDLE UID USERNAME _ argv cdpath fpath manpath path pipestatus status`.split(
    /\s+/,
  ),
);
const FISH_OWN = new Set(
  "FISH_VERSION PWD SHLVL _ argv fish_kill_signal fish_pid history hostname pipestatus status status_generation umask version".split(
    " ",
  ),
);

function assignments(format: string, variables: Variables, assign: (key: string, value: string) => string): string {
  const lines = sorted(variables).map(([key, value]) => {
    if (value.includes("\0")) throw cannotHold(format, key, "a value with a NUL");
    return `${assign(key, value)}\n`;
  });
  return lines.join("");
}

function checkName(format: string, key: string, own: Set<string>): void {
  if (!IDENTIFIER.test(key)) throw cannotHold(format, key, "a key that is not a variable name");
  if (own.has(key)) throw cannotHold(format, key, "a variable that the shell keeps for itself");
}

export function formatShell(variables: Variables): string {
  return assignments("shell", variables, (key, value) => {
    checkName("shell", key, SHELL_OWN);
    return `export ${key}=${singleQuoted(value)}`;
  });
}

/** One line and a semicolon each, because `eval (command)` joins lines with spaces. */
export function formatFish(variables: Variables): string {
  return assignments("fish", variables, (key, value) => {
    checkName("fish", key, FISH_OWN);
    return `set -gx ${key} '${value.replace(/['\\]/g, "\\$&").replaceAll("\n", "'\\n'")}';`;
  });
}

/** PowerShell takes the typographic single quotes for ' too. Doubling escapes each. */
export function quotePowerShell(text: string): string {
  return `'${text.replace(/['‘’‚‛]/g, "$&$&")}'`;
}

export function formatPowerShell(variables: Variables): string {
  return assignments("powershell", variables, (key, value) => {
    const name = IDENTIFIER.test(key) ? `$env:${key}` : `\${env:${key.replace(/[`{}]/g, "`$&")}}`;
    return `${name} = ${quotePowerShell(value)}`;
  });
}

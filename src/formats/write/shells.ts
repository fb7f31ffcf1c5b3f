/**
 * Assignments for a shell to evaluate. Every value is in single quotes, where none of these shells expands
 * anything.
 */
import type { Variables } from "../../base/names";
import { singleQuoted } from "../../base/text";
import { assignments } from "./assignments";
import { cannotHold } from "./cannot-hold";

const IDENTIFIER = /^[A-Za-z_]\w*$/;

/** bash or dash refuse these, or evaluate what is assigned to them as arithmetic, which can run commands. */
const SHELL_OWN = new Set(
  `BASHOPTS BASHPID BASH_SUBSHELL BASH_VERSINFO DIRSTACK EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME GROUPS HISTCMD LINENO
  MAILCHECK OPTIND PIPESTATUS PPID RANDOM SECONDS SHELLOPTS SRANDOM UID _`.split(/\s+/),
);
/** The same for zsh alone, and those of its own that take only a number. */
const ZSH_OWN = new Set(
  "ARGC EGID GID TTYIDLE USERNAME argv cdpath commands fpath manpath options path pipestatus status".split(" "),
);
const ZSH_NUMBERS = new Set("COLUMNS FUNCNEST HISTSIZE KEYTIMEOUT LINES LISTMAX SAVEHIST SHLVL".split(" "));
const FISH_OWN = new Set(
  "FISH_VERSION PWD SHLVL _ argv fish_kill_signal fish_pid history hostname pipestatus status status_generation umask version".split(
    " ",
  ),
);

function checkName(format: string, key: string, own: Set<string>): void {
  if (!IDENTIFIER.test(key)) throw cannotHold(format, key, "a key that is not a variable name");
  if (own.has(key)) throw cannotHold(format, key, "a variable that the shell keeps for itself");
}

export function formatShell(variables: Variables): string {
  return assignments("shell", variables, (key, value) => {
    checkName("shell", key, SHELL_OWN);
    const assignment = `export ${key}=${singleQuoted(value)}`;
    if (!ZSH_OWN.has(key) && (!ZSH_NUMBERS.has(key) || /^[1-9]\d{0,3}$/.test(value))) return assignment;
    // Only the shell that evaluates this knows whether it is zsh.
    return `if [ -z "\${ZSH_VERSION-}" ]; then ${assignment}; else echo 'envy: ${key}: not set, because zsh keeps it for itself' >&2; fi`;
  });
}

/** One line and a semicolon each, because `eval (command)` joins lines with spaces. */
export function formatFish(variables: Variables): string {
  return assignments("fish", variables, (key, value) => {
    checkName("fish", key, FISH_OWN);
    return `set -gx ${key} '${value.replace(/['\\]/g, "\\$&").replaceAll("\n", "'\\n'")}';`;
  });
}

const PRINTABLE_ASCII = /^[ -~]*$/;

/**
 * An expression for `text`, in printable ASCII. PowerShell reads a program's output in the OEM code page and splits it
 * at CR and LF. Version 5.1 reads a script in the ANSI one, where the bytes of € hold a closing quote.
 */
export function quotePowerShell(text: string): string {
  if (PRINTABLE_ASCII.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const unit = (part: string): string => `[char]0x${part.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  const parts = Array.from(text.matchAll(/([ -~]+)|./gs), ([part, plain]) => (plain ? quotePowerShell : unit)(part));
  // A list is flat, where a long chain of + would nest as deep as it is long.
  return `(-join (${parts.join(", ")}))`;
}

export function formatPowerShell(variables: Variables): string {
  return assignments("powershell", variables, (key, value) => {
    if (!PRINTABLE_ASCII.test(key)) {
      return `Set-Item -LiteralPath ${quotePowerShell(`env:${key}`)} -Value ${quotePowerShell(value)}`;
    }
    const name = IDENTIFIER.test(key) ? `$env:${key}` : `\${env:${key.replace(/[`{}]/g, "`$&")}}`;
    return `${name} = ${quotePowerShell(value)}`;
  });
}

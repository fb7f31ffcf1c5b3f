/** Why a line is no assignment, in words that do not repeat it. */

import type { EnvyError } from "../../base/errors";
import { byFlag, type FlagAdvice } from "./advice";
import { lineError } from "./parsed";

const SAMPLE = 300;

type Cause = [pattern: RegExp, why: string, hint: FlagAdvice];

const FENCE: Cause = [/^(```|~~~)/, "a Markdown code fence", "keep only the lines between the fences"];
const SECTION: Cause = [
  /^\[\[?[\p{L}_][^\]=,]*\]\]?\s*([#;]|$)/u,
  "a [section], as in an INI or TOML file",
  "a realm has no sections: give the lines of one section, without its title",
];
const CONFLICT: Cause = [/^(<{7}|={7}|>{7})(\s|$)/, "a marker of a merge conflict", "resolve the conflict first"];

/** These can be told in any format. */
const FOREIGN = [FENCE, SECTION, CONFLICT];

const CAUSES: Cause[] = [
  ...FOREIGN,
  [/^(\/\/|\/\*|--\s|rem\s)/i, "a comment of another language", "start a comment with #"],
  [/^(\$ANSIBLE_VAULT;|.GITCRYPT|-----BEGIN PGP MESSAGE)/, "the file is encrypted by another tool", "decrypt it first"],
  [/^!/, "a comment as in Java's .properties", byFlag("--format properties", "use FLAGS", "start a comment with #")],
  [/^if \[ -z "\$\{ZSH_VERSION/, "shell code", byFlag("--format shell", "use FLAGS", "write it as KEY=value")],
  [
    /^(\$\{?env:|@?setx?\s+[\w"]|set\s+-[gxU]|setenv\s|@echo\s|ENV\s)/i,
    "an assignment for PowerShell, cmd, fish, csh or a Dockerfile",
    "write it as KEY=value",
  ],
  [/^-\w*[aAlunfT]\w*\s/, "a declaration with a type", "write it as KEY=value"],
  [/^[{[]/, "JSON after other lines", "give the JSON alone"],
  [/^</, "XML or HTML", "if a download gave this, it may be an error page"],
  [/^-----(BEGIN|END) /, "a PEM block outside quotes", "store a file as one value with `envy add REALM KEY < FILE`"],
  [
    /^(\.|\[|(source|dotenv|use|layout|watch|PATH|path)(_\w+)?|eval|local|if|for|case|while|unset|alias|echo|cd|set|function)(\s|$)|^\w+\s*\(\)/,
    "a shell command, and envy runs nothing",
    "take such lines out, or run the file in bash and import what `export -p` prints",
  ],
  [
    /^(export\s+)?[\w.-]+\s*$/,
    "a name or a value alone",
    "write KEY= for an empty value, and quote one of several lines",
  ],
  [/^[\w.-]+\+=/, "+=, which is shell code", byFlag("--format shell", "use FLAGS", "write it as KEY=value")],
  [/^=/, "the key is missing", "write it as KEY=value"],
  [/^[^=]*\\[ :=]/, "a key with a backslash, as in Java's .properties", byFlag("--format properties")],
  [/^[^=:]+=/, "the key has a character that this format does not take", "JSON and YAML take any key"],
];

function causeAt(causes: Cause[], text: string, at: number): Cause | undefined {
  const [sample = ""] = text.slice(at, at + SAMPLE).split(/[\r\n]/);
  return causes.find(([pattern]) => pattern.test(sample.trim()));
}

/** The error for the line at `at`, if it plainly belongs to another kind of file. */
export function foreignLine(text: string, at: number, line: number): EnvyError | undefined {
  const [, why, hint] = causeAt(FOREIGN, text, at) ?? [];
  return why ? lineError(line, why, hint) : undefined;
}

export function strayLine(text: string, at: number, line: number): EnvyError {
  const [, why, hint] = causeAt(CAUSES, text, at) ?? [];
  return lineError(line, `not a KEY=value line or a comment${why ? `: ${why}` : ""}`, hint);
}

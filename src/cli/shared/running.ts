/** What `exec` and `run` have in common. */
import { EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { argumentIsLossy } from "../../base/raw";
import { listed } from "../../base/text";
import { keptOver } from "../../exec/precedence";
import { type Outcome, run } from "../../exec/run";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { OUTPUT_FORMATS } from "../../formats/names";
import type { Vault } from "../../vault/vault";
import { UsageError, type Values } from "../command";
import { showNotice } from "../terminal/output";

export const RUN_FLAGS = {
  clean: { type: "boolean", description: "inherit only PATH, HOME, TERM, the locale and the like" },
  keep: { type: "boolean", description: "let the variables that the caller has set win, in silence" },
  file: {
    type: "string",
    valueHint: "KEY",
    multiple: true,
    description: "put the value in a private file, and its path in KEY",
  },
  dotenv: {
    type: "string",
    valueHint: "PATH",
    completes: "file",
    description: "while the command runs, have PATH lead to a private file of the variables",
  },
  format: {
    type: "string",
    valueHint: "FORMAT",
    choices: OUTPUT_FORMATS,
    description: `for --dotenv, in place of dotenv: ${OUTPUT_FORMATS.filter((name) => name !== "dotenv").join(", ")}`,
  },
  mask: {
    type: "boolean",
    choices: ["secrets"],
    description: "replace the values by *** in the command's output; with =secrets, not plain settings",
  },
} as const;

export const COMMAND_ARGUMENT = {
  type: "positional",
  valueHint: "[KEY=value …] [--] command [args …]",
  multiple: true,
  completes: "command",
} as const;

export interface Source {
  /** Resolves to the variables, and the name of the last realm. */
  fetch(vault: Vault): Promise<{ variables: Variables; realm: string }>;
  /** Whether the caller's variables win even without --keep, with a notice. */
  yields: boolean;
}

/** Leading `KEY=value` words, as `env` takes them. The last word, and a program of such a name, is still the command. */
function splitAssignments(words: string[], searchPath: string | undefined): { assigned: Variables; argv: string[] } {
  const assigned: Variables = new Map();
  let taken = 0;
  for (const word of words.slice(0, -1)) {
    const [, key, value = ""] = /^(\w[\w.-]*)=(.*)$/s.exec(word) ?? [];
    if (key === undefined || (!/[\\/]/.test(word) && Bun.which(word, { PATH: searchPath }))) break;
    if (argumentIsLossy(word)) throw new EnvyError("INVALID", `${key}: the value is not UTF-8 text`);
    assigned.set(key, value);
    taken++;
  }
  const argv = words.slice(taken > 0 && words[taken] === "--" ? taken + 1 : taken);
  if (argv.length === 0) throw new UsageError("missing command", "missing-argument");
  return { assigned, argv };
}

export async function runWith(
  source: Source,
  args: Values<typeof RUN_FLAGS> & { command: string[] },
  open: () => Vault,
): Promise<Outcome> {
  const { clean, keep, file: files, format, mask } = args;
  if (format && !args.dotenv) throw new UsageError("--format is for --dotenv");
  const inheritance = captureInheritance();
  const vault = open();
  const { variables, realm } = await source.fetch(vault);
  vault.close();

  const { assigned, argv } = splitAssignments(args.command, variables.get("PATH") ?? process.env.PATH);
  const { kept, differing } = keptOver(variables, { assigned, files, clean, yields: keep || source.yields });
  if (differing.length > 0 && !keep) {
    showNotice(`${listed(differing)}: already set to another value, which wins; --override takes the stored one`);
  }

  const dotenv = args.dotenv
    ? (await import("../files/dotenv")).dotenvFile(
        args.dotenv,
        new Map([...variables, ...kept, ...assigned]),
        realm,
        format,
      )
    : undefined;
  return run(argv, inheritance, {
    variables,
    kept,
    assigned,
    clean,
    files,
    dotenv,
    mask,
    last: !dotenv,
  });
}

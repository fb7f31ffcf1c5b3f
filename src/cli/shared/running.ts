/** What `exec` and `run` have in common. */
import { EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { argumentIsLossy } from "../../base/raw";
import { listed } from "../../base/text";
import { type Outcome, run } from "../../exec/run";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { OUTPUT_FORMATS } from "../../formats/names";
import type { Serve } from "../../project/serving/way";
import { decide, describeForInner, type Source } from "../../realms/launch";
import type { Vault } from "../../vault/vault";
import { UsageError, type Values } from "../command";
import { showDone, showNotice } from "../terminal/output";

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

/** With `serve`, the command gets the project's files in the place of variables. `greeting` is said before a shell. */
export type Found = Source & { serve?: Serve; greeting?: string };

/**
 * Runs the command in one of four ways: as it is, on the project's files, with variables, or with variables and the file
 * of --dotenv. `find` opens the values that the command is to get, and resolves to undefined for the first way.
 */
export async function runWith(
  find: (vault: Vault, assigned: Variables) => Promise<Found | undefined>,
  args: Values<typeof RUN_FLAGS> & { command: string[]; callerWins: boolean },
  open: () => Vault,
): Promise<Outcome> {
  const { clean, keep, format, mask } = args;
  if (format && !args.dotenv) throw new UsageError("--format is for --dotenv");
  const inheritance = captureInheritance();
  const vault = open();
  const early = splitAssignments(args.command, process.env.PATH);
  const source = await find(vault, early.assigned);
  if (!source) {
    vault.close();
    return run(early.argv, inheritance, { assigned: early.assigned, last: true });
  }
  if (source.serve) {
    const { runOnFiles } = await import("../files/project-files");
    return runOnFiles(vault, source as Required<Source>, source.serve, {
      ...args,
      ...early,
      inheritance,
      greeting: source.greeting,
    });
  }
  if (source.greeting) showDone(source.greeting);
  // Whether a word such as `a=b` is a program depends on the command's PATH, and a stored one is known only now.
  const path = source.selected.winners.find(([{ key }]) => key === "PATH")?.[1];
  const { assigned, argv } = typeof path === "string" ? splitAssignments(args.command, path) : early;
  const decided = decide(source, { assigned, files: args.file, clean, callerWins: keep || args.callerWins });
  const description = await describeForInner(vault, source, decided, assigned);
  const { variables, kept, differing, files } = decided;
  if (differing.length > 0 && !keep) {
    showNotice(`${listed(differing)}: already set to another value, which wins; --override takes the stored one`);
  }
  const dropped = source.run?.outer?.keys;
  const options = { variables, kept, assigned, dropped, description, clean, files, mask };
  if (!args.dotenv) {
    vault.close();
    return run(argv, inheritance, { ...options, last: true });
  }
  const { dotenvOffer, renderFile } = await import("../files/dotenv");
  const token = source.run?.kind === "token" ? process.env.ENVY_TOKEN : undefined;
  const text = renderFile(new Map([...variables, ...kept, ...assigned]), source.realms.at(-1) as string, format);
  const offers = [dotenvOffer(args.dotenv, text, token ? undefined : vault.path)];
  const { Served } = await import("../../exec/served/served");
  const { keeperOf } = await import("../../project/serving/keeper");
  const served = await Served.open(keeperOf(vault, token), offers);
  try {
    return await run(argv, inheritance, { ...options, served });
  } finally {
    await served.close();
    vault.close();
  }
}

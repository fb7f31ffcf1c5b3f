/** The shape of a command: a citty definition, from which parsing, help, the man page and completions all follow. */
import { type ArgDef, type CommandMeta, defineCommand } from "citty";
import { attempt, type Reason } from "../base/errors";
import { mention } from "../base/text";
import type { Outcome } from "../exec/run";
import type { Vault } from "../vault/vault";

/** What the shell offers for an argument. A "command" takes all the remaining words, flags included. */
export type Completes =
  | "realm"
  | "realms"
  | "key"
  | "project-key"
  | "key-or-path"
  | "path"
  | "layers"
  | "environment"
  | "team"
  | "file"
  | "command"
  | "topic";

export type Argument = ArgDef & {
  /** A flag that may be repeated, or a last positional that takes the rest. */
  multiple?: boolean;
  completes?: Completes;
  /** A flag that only an upgrade needs. A hint names it then, so help and completions leave it out. */
  unlisted?: boolean;
  /** The only words that are accepted. A boolean flag takes them after =, besides true and false. */
  choices?: readonly string[];
};
export type Arguments = Record<string, Argument>;

type ArgumentValue<A extends Argument> = A extends { type: "boolean" }
  ? boolean | (A extends { choices: readonly (infer Choice)[] } ? Choice : never)
  : A extends { multiple: true }
    ? string[]
    :
        | (A extends { choices: readonly (infer Choice)[] } ? Choice : string)
        | (A extends { type: "positional"; required: false } | { type: "string" } ? undefined : never);
export type Values<T extends Arguments> = { [Name in keyof T]: ArgumentValue<T[Name]> };

/** A number is the exit status; nothing means 0. It is not `void`, which may hide any value. */
export type Result = undefined | number | Outcome;

export interface Command<T extends Arguments = Arguments> {
  meta: CommandMeta & { name: string; description: string };
  args: T;
  /** Paragraphs for the command's help page. */
  details?: string[];
  examples: string[];
  subCommands?: Record<string, () => Promise<Command>>;
  /** `open` gives the vault; a command that never calls it touches neither store nor keychain. */
  action?(args: Values<T>, open: () => Vault): Result | Promise<Result>;
}

/** What -C does. A shell would keep PWD in step, and both references and children read it. */
export function changeDirectory(directory: string): void {
  attempt(`-C ${mention(directory)}`, () => process.chdir(directory));
  if (process.env.PWD !== undefined) process.env.PWD = process.cwd();
}

export function command<const T extends Arguments>(definition: Command<T>): Command {
  const defined = { ...definition, ...defineCommand(definition) } as Command;
  const { action } = defined;
  if (!action || !("C" in defined.args)) return defined;
  return {
    ...defined,
    action(args, open) {
      if (typeof args.C === "string") changeDirectory(args.C);
      return action(args, open);
    },
  };
}

/** Wrong flags or missing arguments: status 1. */
export class UsageError extends Error {
  readonly reason: Reason | undefined;

  constructor(message: string, reason?: Reason) {
    super(message);
    this.reason = reason;
  }
}

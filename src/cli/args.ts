/** Flags as Go's are written, which citty's own parser cannot do: it accepts unknown ones and rewrites `--no-*`. */
import { type Argument, type Arguments, UsageError, type Values } from "./command";

const BOOLEANS = new Map([
  ...["1", "t", "T", "true", "TRUE", "True"].map((word) => [word, true] as const),
  ...["0", "f", "F", "false", "FALSE", "False"].map((word) => [word, false] as const),
]);

export function isFlag(word: string): boolean {
  return word.startsWith("-") && word !== "-";
}

export function asksForHelp(word: string): boolean {
  return /^--?(h|help)$/.test(word);
}

export function flagName(name: string): string {
  return name.length === 1 ? `-${name}` : `--${name}`;
}

function flagsOf(args: Arguments): [string, Argument][] {
  return Object.entries(args).filter(([, argument]) => argument.type !== "positional");
}

export function listedFlagsOf(args: Arguments): [string, Argument][] {
  return flagsOf(args).filter(([, flag]) => !flag.unlisted);
}

export function positionalsOf(args: Arguments): [string, Argument][] {
  return Object.entries(args).filter(([, argument]) => argument.type === "positional");
}

/** The flag that a word such as `-clear`, `--clear` or `--format=json` names, and the value attached to it. */
export function findFlag(
  args: Arguments,
  word: string,
): { name: string; flag: Argument; attached?: string } | undefined {
  const [, typed, attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) as string[];
  const [name, flag] =
    flagsOf(args).find(([name, flag]) => name === typed || ("alias" in flag && flag.alias === typed)) ?? [];
  return name && flag ? { name, flag, attached } : undefined;
}

/** A secret that starts with a dash looks like a flag, so only what is very like one is repeated. */
export function unknownFlag(word: string, position: number, mayBeValue = false): UsageError {
  const name = word.split("=")[0] as string;
  const safe = !mayBeValue && /^--?[a-z][a-z-]{0,19}$|^-[A-Z]$/.test(name);
  return new UsageError(safe ? `unknown flag ${name}` : `argument ${position}: unknown flag`, "unknown-flag");
}

function checkChoice(label: string, { choices }: Argument, word: string): string {
  if (choices && !choices.includes(word)) throw new UsageError(`${label} must be one of ${choices.join(", ")}`);
  return word;
}

/** Returns "help" if that is asked for. Throws a UsageError. */
export function parseArguments(args: Arguments, words: string[]): Values<Arguments> | "help" {
  const values: Record<string, boolean | string | string[] | undefined> = {};
  for (const [name, { type, multiple }] of Object.entries(args)) {
    values[name] = multiple ? [] : type === "boolean" ? false : undefined;
  }
  const assign = (name: string, argument: Argument, word: string): void => {
    if (argument.multiple) (values[name] as string[]).push(word);
    else values[name] = word;
  };

  const positionals = positionalsOf(args);
  let filled = 0;
  let flagsEnded = false;
  for (let i = 0; i < words.length; i++) {
    const word = words[i] as string;
    const [name, positional] = positionals[filled] ?? [];
    // Where nothing stands before the command, the options do.
    const isOption = filled === 0 && isFlag(word) && word !== "--";
    if (name && positional?.completes === "command" && !isOption) {
      if (isFlag(word) && word !== "--" && !flagsEnded) {
        if (asksForHelp(word)) return "help";
        throw new UsageError("options go before the realm; write -- before a command that starts with a dash");
      }
      values[name] = words.slice(word === "--" ? i + 1 : i);
      break;
    }
    if (flagsEnded || !isFlag(word)) {
      if (!name || !positional) throw new UsageError(`argument ${i + 1}: one too many`, "extra-argument");
      assign(name, positional, checkChoice(name, positional, word));
      if (!positional.multiple) filled++;
    } else if (word === "--") {
      flagsEnded = true;
    } else if (asksForHelp(word)) {
      return "help";
    } else {
      const found = findFlag(args, word);
      const afterPair = "pairs" in args && (filled > 0 || (values.pairs as string[]).length > 0);
      if (!found) throw unknownFlag(word, i + 1, afterPair);
      const label = flagName(found.name);
      if (found.flag.type === "boolean") {
        const { attached = "true", flag } = found;
        values[found.name] = flag.choices?.includes(attached) ? attached : BOOLEANS.get(attached);
        const others = (flag.choices ?? []).map((choice) => `=${choice}, `).join("");
        if (values[found.name] === undefined) throw new UsageError(`${label} takes only ${others}=true or =false`);
      } else {
        const value = found.attached ?? words[++i];
        if (!value) throw new UsageError(`${label} needs a value`);
        assign(found.name, found.flag, checkChoice(label, found.flag, value));
      }
    }
  }
  // In `[TEAM] NAME ID`, it takes three words for the first to be a team.
  const [first, ...later] = positionals;
  const [lastName = "", last] = later.at(-1) ?? [];
  const isShort = last && last.required !== false && !(values[lastName] as string)?.length;
  if (isShort && first?.[1].required === false) {
    const given = positionals.map(([name]) => values[name] as string);
    values[first[0]] = undefined;
    for (const [i, [name, positional]] of later.slice(0, filled).entries())
      assign(name, positional, given[i] as string);
  }
  for (const [name, { required }] of positionals) {
    const value = values[name];
    if (required !== false && (value === undefined || (Array.isArray(value) && value.length === 0))) {
      throw new UsageError(`missing ${name === "pairs" ? "key" : name}`, "missing-argument");
    }
  }
  return values as Values<Arguments>;
}

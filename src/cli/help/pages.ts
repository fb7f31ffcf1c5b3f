/** Help pages, made from the command definitions. */
import { flagName, listedFlagsOf, positionalsOf } from "../args";
import type { Argument, Command } from "../command";
import { GROUPS, ROOT } from "../registry";
import { wrap } from "../terminal/page";
import { padder } from "../terminal/table";

const WIDTH = 80;
const GO_TOOL = "The Go tool's `read` and `write` work too; `migrate` brings its store over.";

export const ENVIRONMENT: [string, string][] = [
  ["ENVY_DIR", "the store's directory"],
  ["ENVY_ENV", "the environment to read, where -e names none"],
  ["ENVY_KEYSTORE", "keychain, file or passphrase: a new store's slot"],
  ["ENVY_KEY_FILE", "the key file of a file slot"],
  ["ENVY_PASSPHRASE", "the passphrase of a passphrase slot"],
  ["ENVY_KEYCHAIN_TIMEOUT", "seconds to wait for the keychain (60)"],
  ["ENVY_GIT_TIMEOUT", "seconds to wait for git, without a terminal (60)"],
];

function section(title: string, rows: [string, string][], pad = padder(rows.map(([name]) => name))): string {
  const indent = `  ${pad("")}  `;
  const lines = rows.map(([name, text]) => `  ${pad(name)}  ${wrap(text, WIDTH - indent.length).join(`\n${indent}`)}`);
  return rows.length > 0 ? `${title}:\n${lines.join("\n")}` : "";
}

function renderFlag(name: string, flag: Argument, briefly = false): string {
  const alias = "alias" in flag ? flagName(String(flag.alias)) : undefined;
  const names = !alias ? flagName(name) : briefly ? alias : `${alias}, ${flagName(name)}`;
  if (flag.type !== "boolean") return `${names} ${flag.valueHint}`;
  return names + (flag.choices ? `[=${flag.choices.join("|")}]` : "");
}

export function flagRows({ args }: Command): [string, string][] {
  return listedFlagsOf(args).map(([name, flag]) => [
    renderFlag(name, flag),
    `${flag.description}${flag.multiple ? "; may be repeated" : ""}`,
  ]);
}

export function renderUsage({ args, subCommands }: Command, path: string[]): string {
  const flags = listedFlagsOf(args).map(([name, flag]) => `[${renderFlag(name, flag, true)}]`);
  const positionals = positionalsOf(args).map(([name, { valueHint, choices, multiple, required, completes }]) => {
    const word = (valueHint ?? choices?.join("|") ?? name) + (multiple && completes !== "command" ? " …" : "");
    return required === false ? `[${word}]` : word;
  });
  const rest = subCommands ? ["command", "[args …]"] : positionals;
  return ["envy", ...path, ...(flags.length > 3 ? ["[options]"] : flags), ...rest].join(" ");
}

async function summaries(loaders: Command["subCommands"] = {}): Promise<[string, string][]> {
  return Promise.all(Object.entries(loaders).map(async ([name, load]) => [name, (await load()).meta.description]));
}

/** The first page fits a screen of 24 lines. With `all`, it has every command and envy's environment variables. */
async function rootSections(all: boolean): Promise<{ commands: string[]; last: string[] }> {
  const every = await summaries(ROOT.subCommands);
  const groups = Object.entries(GROUPS).slice(0, all ? undefined : 1);
  const pad = all ? padder(every.map(([name]) => name)) : undefined;
  const commands = await Promise.all(groups.map(async ([title, group]) => section(title, await summaries(group), pad)));
  const one = "`envy help COMMAND` explains one.";
  const rest = `\`envy help --all\` lists all ${every.length} commands: teams, backups, realms and more.\n${one}`;
  return { commands, last: all ? [section("Environment", ENVIRONMENT), `${one}\n${GO_TOOL}`] : [rest] };
}

export async function renderHelp(command: Command, path: string[], all = false): Promise<string> {
  const root = command === ROOT ? await rootSections(all) : undefined;
  const parts = [
    `${["envy", ...path].join(" ")}: ${command.meta.description}`,
    `Usage: ${renderUsage(command, path)}`,
    ...(command.details ?? []).map((paragraph) => wrap(paragraph, WIDTH).join("\n")),
    ...(root?.commands ?? [
      section("Commands", await summaries(command.subCommands)),
      section("Options", flagRows(command)),
    ]),
    `Examples:\n${command.examples.map((example) => `  ${example}`).join("\n")}`,
    ...(root?.last ?? []),
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

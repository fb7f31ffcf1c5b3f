import { ifPossible } from "../../base/errors";
import { expandHome } from "../../base/paths";
import { NO_UI } from "../../base/ui";
import { keysHere } from "../../project/finding/here";
import { environmentsHere } from "../../project/reading/variables";
import { listKeys, listRealms, listTeams } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { findFlag, flagName, isFlag, listedFlagsOf, positionalsOf } from "../args";
import { type Argument, changeDirectory } from "../command";
import { findCommand, subCommandNames } from "../registry";
import { defaultVault } from "../session";

/** Words to offer, or file names, or the shell's own completion of the command that starts at this word. */
export type Candidates = { words: string[] } | "files" | { commandAt: number };

function fromStore(query: (vault: Vault) => string[]): string[] {
  return ifPossible(() => query(defaultVault(NO_UI))) ?? [];
}

/** The keys and environments to offer are those of the directory that -C names. The shell has not expanded it. */
function enterIfThere(directory: string): void {
  try {
    changeDirectory(expandHome(directory, "-C", process.env));
  } catch {
    // The command itself will say so.
  }
}

function storedNames(typed: string, withKeys: boolean): string[] {
  return fromStore((vault) => {
    const realms = listRealms(vault);
    const entered = withKeys ? realms.filter((realm) => typed.startsWith(`${realm}/`)) : [];
    return [...realms, ...entered.flatMap((realm) => listKeys(vault, realm).map((key) => `${realm}/${key}`))];
  });
}

async function offerFor(argument: Argument | undefined, typed: string, earlier: string[] = []): Promise<Candidates> {
  const kind = argument?.completes;
  if (kind === "file") return "files";
  if (kind === "topic") return { words: subCommandNames((await findCommand(earlier)).command) };
  if (kind === "environment") return { words: fromStore(environmentsHere) };
  if (kind === "team") return { words: fromStore(listTeams) };
  if (kind === "project-key") return { words: fromStore(keysHere) };
  if (kind === "key-or-path") return { words: [...fromStore(keysHere), ...storedNames(typed, true)] };
  if (kind === "key") {
    const realm = `${earlier.find((word) => !isFlag(word))}/`;
    return {
      words: storedNames(realm, true).flatMap((name) => (name.startsWith(realm) ? [name.slice(realm.length)] : [])),
    };
  }
  if (kind === undefined) return { words: [...(argument?.choices ?? [])] };
  const before = kind === "layers" || kind === "realms" ? typed.slice(0, typed.lastIndexOf(",") + 1) : "";
  return {
    words: storedNames(typed.slice(before.length), kind === "path" || kind === "layers").map((name) => before + name),
  };
}

/** `done` are the complete words after `envy`, and `typed` is the one under the cursor. */
async function offerAll(done: string[], typed: string): Promise<Candidates> {
  if (done[0] === "-C") {
    if (done[1] === undefined) return "files";
    enterIfThere(done[1]);
    const rest = await offerAll(done.slice(2), typed);
    return typeof rest === "object" && "commandAt" in rest ? { commandAt: rest.commandAt + 2 } : rest;
  }
  const { command, path } = await findCommand(done);
  if (command.subCommands) return { words: path.length === done.length ? subCommandNames(command) : [] };
  const positionals = positionalsOf(command.args).map(([, argument]) => argument);
  let filled = 0;
  let flagsEnded = false;
  for (let i = path.length; ; i++) {
    const word = done[i];
    const positional = positionals[filled];
    const isOption = filled === 0 && (word ?? typed).startsWith("-") && word !== "--";
    if (positional?.completes === "command" && !isOption) return { commandAt: word === "--" ? i + 1 : i };
    if (word === undefined) break;
    const found = !flagsEnded && isFlag(word) ? findFlag(command.args, word) : undefined;
    const takesNext = found && found.flag.type !== "boolean" && found.attached === undefined;
    if (takesNext && ++i === done.length) return offerFor(found.flag, typed);
    if (found?.name === "C") enterIfThere(found.attached ?? (done[i] as string));
    if (word === "--") flagsEnded = true;
    else if ((flagsEnded || !isFlag(word)) && !positional?.multiple) filled++;
  }
  if (flagsEnded || !typed.startsWith("-")) return offerFor(positionals[filled], typed, done.slice(path.length));
  const found = findFlag(command.args, typed);
  if (found?.attached === undefined) {
    return { words: [...listedFlagsOf(command.args).map(([name]) => flagName(name)), "--help"] };
  }
  const values = await offerFor(found.flag, found.attached);
  const lead = typed.slice(0, typed.indexOf("=") + 1);
  return typeof values === "object" && "words" in values ? { words: values.words.map((word) => lead + word) } : values;
}

export async function offer(done: string[], typed: string): Promise<Candidates> {
  const all = await offerAll(done, typed);
  return typeof all === "object" && "words" in all
    ? { words: all.words.filter((word) => word.startsWith(typed)) }
    : all;
}

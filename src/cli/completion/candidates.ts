/** What can come next on a command line. Names come from the store's clear part, so the keychain is never asked. */
import type { Database } from "bun:sqlite";
import { NO_UI } from "../../base/ui";
import { currentDirectory, findPlace } from "../../project/place";
import { getTeamNames } from "../../store/teams";
import { getKeys, getRealms } from "../../store/variables";
import { findFlag, flagName, flagsOf, isFlag, positionalsOf } from "../args";
import type { Argument } from "../command";
import { findCommand, subCommandNames } from "../registry";
import { defaultVault } from "../session";

/** Words to offer, or file names, or the shell's own completion of the command that starts at this word. */
export type Offer = { words: string[] } | "files" | { commandAt: number };

function storedNames(typed: string, withKeys: boolean): string[] {
  return fromStore((db) => {
    const realms = getRealms(db);
    const entered = withKeys ? realms.filter((realm) => typed.startsWith(`${realm}/`)) : [];
    return [...realms, ...entered.flatMap((realm) => getKeys(db, realm).map((key) => `${realm}/${key}`))];
  });
}

function fromStore(query: (db: Database) => string[]): string[] {
  try {
    return defaultVault(NO_UI).read(query);
  } catch {
    return [];
  }
}

function linkedEnvironments(db: Database): string[] {
  return findPlace(db, currentDirectory())?.links.map(({ environment }) => environment) ?? [];
}

async function offerFor(argument: Argument | undefined, typed: string, earlier: string[] = []): Promise<Offer> {
  const kind = argument?.completes;
  if (kind === "file") return "files";
  if (kind === "topic") return { words: subCommandNames((await findCommand(earlier)).command) };
  if (kind === "environment") return { words: fromStore(linkedEnvironments) };
  if (kind === "team") return { words: fromStore(getTeamNames) };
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
async function offerAll(done: string[], typed: string): Promise<Offer> {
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
    if (word === "--") flagsEnded = true;
    else if ((flagsEnded || !isFlag(word)) && !positional?.multiple) filled++;
  }
  if (flagsEnded || !typed.startsWith("-")) return offerFor(positionals[filled], typed, done.slice(path.length));
  const found = findFlag(command.args, typed);
  if (found?.attached === undefined) {
    return { words: [...flagsOf(command.args).map(([name]) => flagName(name)), "--help"] };
  }
  const values = await offerFor(found.flag, found.attached);
  const lead = typed.slice(0, typed.indexOf("=") + 1);
  return typeof values === "object" && "words" in values ? { words: values.words.map((word) => lead + word) } : values;
}

export async function offer(done: string[], typed: string): Promise<Offer> {
  const all = await offerAll(done, typed);
  return typeof all === "object" && "words" in all
    ? { words: all.words.filter((word) => word.startsWith(typed)) }
    : all;
}

/**
 * What a command that has failed was probably meant to be. A word is repeated only if it is the name of a file, a realm
 * or a key, since any other may be a value.
 */
import { statSync } from "node:fs";
import { mention, shellWord } from "../../base/text";
import { NO_UI } from "../../base/ui";
import { currentDirectory, findPlace } from "../../project/place";
import { hasRealm, hasVariable } from "../../store/variables";
import { isFlag } from "../args";
import { defaultVault } from "../session";

const isFile = (word = ""): boolean => Boolean(statSync(word, { throwIfNoEntry: false })?.isFile());
const isRealm = (word = ""): boolean => defaultVault(NO_UI).read((db) => hasRealm(db, word.split(",")[0] as string));
const realmOr = (word: string | undefined): string => (word && isRealm(word) ? word : "REALM");

/** Gets the command's name as typed, its words that are no flags, the message of the failure, and its flags. */
type Guess = (name: string, words: string[], message: string, flags: string[]) => string | false;

const fileBeforeRealm: Guess = (name, [first = "", second], message) =>
  /missing file|cannot read|not found|the realm name/.test(message) &&
  isFile(first) &&
  !isFile(second) &&
  !isRealm(first) &&
  `the realm comes first: envy ${name} ${realmOr(second)} ${shellWord(first)}`;

const keyApart: Guess = (name, [realm = "", key], message) => {
  if (key === undefined || !message.includes("one too many") || !isRealm(realm)) return false;
  const known = defaultVault(NO_UI).read((db) => hasVariable(db, { realm, key }));
  return `a key follows its realm after a slash: envy ${name} ${shellWord(`${realm}/${known ? key : "KEY"}`)}`;
};

const isCommand = (word = ""): boolean => Bun.which(word.split(" ")[0] as string) !== null;

const fileWithoutRealm: Guess = (name, words, message) =>
  words.length === 1 &&
  message === "missing file" &&
  /^\.env($|\.)/.test(words[0] as string) &&
  isFile(words[0]) &&
  `\`envy init\` moves this project's .env files in; for one file, the realm comes first: envy ${name} REALM ${shellWord(words[0] as string)}`;

const onlyAssignments: Guess = (_, words, message) =>
  message.endsWith("command not found") &&
  /^\w+=/.test(words.at(-1) ?? "") &&
  words.slice(1).every((word) => word.includes("=")) &&
  "a command must follow KEY=value; `envy add` stores a value";

const maskApart: Guess = (_, words, message, flags) =>
  words.includes("secrets") &&
  /^(realm )?secrets: (command )?not found/.test(message) &&
  flags.some((flag) => /^--?mask$/.test(flag)) &&
  "that flag takes its word after =: --mask=secrets";

function isEnvironmentHere(word: string): boolean {
  const place = defaultVault(NO_UI).read((db) => findPlace(db, currentDirectory()));
  return place?.links.some(({ environment }) => environment === word) ?? false;
}

const GUESSES: Record<string, Guess[]> = {
  write: [fileWithoutRealm, fileBeforeRealm],
  read: [fileBeforeRealm],
  get: [keyApart],
  list: [keyApart],
  drop: [keyApart],
  history: [keyApart],
  add: [
    (_, [first = ""]) => first.includes("=") && "the realm comes first: envy add REALM KEY=value",
    (_, [realm, ...pairs], message) =>
      pairs.length === 1 &&
      isFile(pairs[0]) &&
      /^(pair|stdin)/.test(message) &&
      `a file goes in with: envy import ${realmOr(realm)} ${shellWord(pairs[0] as string)}`,
    (_, [realm, key = "", value], message) =>
      value !== undefined &&
      !key.includes("=") &&
      /^(pair [23]|only one bare key)/.test(message) &&
      `join a key and its value with =, or give only the key and be asked: envy add ${realmOr(realm)} KEY=value`,
  ],
  diff: [
    (_, words, message) => {
      const file = words.find((word) => isFile(word) && !isRealm(word));
      if (!file || words.length !== 2 || !/not found|the realm name/.test(message)) return false;
      return `a file needs its flag: envy diff ${realmOr(words.find((word) => word !== file))} --file ${shellWord(file)}`;
    },
  ],
  exec: [
    maskApart,
    (_, [first = ""], message) =>
      /^realm .*not found|missing command|the realm name/.test(message) &&
      !isRealm(first) &&
      isCommand(first) &&
      "the realm comes first: envy exec REALM COMMAND; in a linked project, `envy run COMMAND` needs none",
    onlyAssignments,
    (_, [realm, ...command], message) =>
      message.endsWith("command not found") &&
      /\s/.test(command[0] ?? "") &&
      `give the command and its arguments as separate words; for a shell's line: envy exec ${realmOr(realm)} sh -c '…'`,
  ],
  run: [
    maskApart,
    (_, [first = "", second], message) =>
      second !== undefined &&
      message === `${first}: command not found` &&
      isEnvironmentHere(first) &&
      `an environment needs its flag: envy run -e ${first} COMMAND`,
    (_, [first = "", second], message) =>
      second !== undefined &&
      (message === `${first}: command not found` || message.startsWith("no realm is linked")) &&
      !isCommand(first) &&
      isRealm(first) &&
      `run takes no realm; to name one, use: envy exec ${mention(first)} COMMAND`,
    (_, words, message) =>
      message.endsWith("…: command not found") &&
      /\s/.test(words.at(-1) ?? "") &&
      "give the command and its arguments as separate words; for a shell's line: envy run sh -c '…'",
    onlyAssignments,
    (_, __, message) =>
      /^[\w:-]+: command not found$/.test(message) &&
      isFile("package.json") &&
      "a script or a tool of package.json needs its package manager: envy run npm run SCRIPT, or envy run npx TOOL",
  ],
};

/** `command` is the command's own name, and `name` what was typed for it. */
export function guessMeaning(command: string, name: string, words: string[], message: string): string | undefined {
  try {
    const plain = words.filter((word) => !isFlag(word));
    return (
      GUESSES[command]?.map((guess) => guess(name, plain, message, words.filter(isFlag))).find(Boolean) || undefined
    );
  } catch {
    // A store or a path that cannot be looked at leaves the first error as it is.
    return undefined;
  }
}
